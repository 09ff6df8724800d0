//! Measures spantrail beside its peers, in one run and on the same data, and prints tables.
//! `docs/performance.md` gives the method. An argument picks one group of rows.

mod expansion;
mod lookup;
mod measure;
mod process;
mod rounds;
mod scaling;

fn main() {
    measure::prepare();
    let groups: [(&str, fn()); 5] = [
        ("lookup", lookup::rows),
        ("rounds", rounds::rows),
        ("expansion", expansion::rows),
        ("process", process::rows),
        ("scaling", scaling::rows),
    ];
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    for (name, rows) in groups {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            rows();
        }
    }
}
