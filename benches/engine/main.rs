//! Recording, resolution and expansion, with criterion. `benches/peers` measures the same beside other tools.

mod compile;

use std::hint::black_box;

use criterion::{BatchSize, BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use spantrail::argon::{Options, Workspace};
use spantrail::provenance::{Expanded, Round};
use spantrail::source::{MemoryLoader, Source};

/// A text of calls `m(x) `, each replaced by a body piece and its argument: three pieces a call.
fn mapped(pieces: usize) -> (Source, Expanded) {
    let (source, library) =
        (Source::new("main", "m(xy) ".repeat(pieces / 3)), Source::new("library", "body"));
    let text = Expanded::new(&source).unwrap();
    let mut round = Round::new(&text);
    for at in (0..source.text().len()).step_by(6) {
        round.replace(at..at + 5, "m").body(library.whole()).substitute(at + 2..at + 4);
    }
    let text = text.then(&round.finish().unwrap()).unwrap();
    (source, text)
}

/// Offsets below `len`, in an order that defeats the prefetcher.
fn scattered(len: usize) -> impl FnMut() -> usize {
    let mut state = 1_u64;
    move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (((state >> 32) * len as u64) >> 32) as usize
    }
}

fn compile(criterion: &mut Criterion) {
    let (mut group, sources) = (criterion.benchmark_group("compile"), compile::sources());
    let text = compile::record(&sources);
    assert_eq!((&*compile::by_hand(&sources).0, compile::ten_lookups(&text)), (text.text(), 10));
    group.sample_size(30);
    group.bench_function("by hand", |bench| bench.iter(|| compile::by_hand(&sources)));
    group.bench_function("record", |bench| bench.iter(|| compile::record(&sources)));
    group.bench_function("record and ten lookups", |bench| {
        bench.iter(|| compile::ten_lookups(&compile::record(&sources)))
    });
    group.bench_function("first ten lookups", |bench| {
        bench.iter_batched_ref(
            || compile::record(&sources),
            |text| compile::ten_lookups(text),
            BatchSize::PerIteration,
        )
    });
    group.bench_function("cut and join", |bench| bench.iter(|| compile::cut_and_join(&text)));
    for depth in [8, 8000] {
        let text = compile::handed_down(depth);
        group.bench_function(BenchmarkId::new("handed down", depth), |bench| {
            bench.iter(|| text.resolve(text.range(black_box(0..4))))
        });
    }
}

fn resolution(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("resolution");
    for pieces in [1_000, 100_000] {
        let (source, text) = mapped(pieces);
        let (mut offset, mut call) = (scattered(text.text().len()), scattered(pieces / 3));
        group.bench_function(BenchmarkId::new("point", pieces), |bench| {
            bench.iter(|| text.shown_at(black_box(offset())))
        });
        group.bench_function(BenchmarkId::new("range with frames", pieces), |bench| {
            bench.iter(|| {
                let at = offset();
                text.resolve(text.range(at..at + 1)).unwrap().frames().len()
            })
        });
        group.bench_function(BenchmarkId::new("copies", pieces), |bench| {
            bench.iter(|| {
                text.copies(&source.span(Some(call() * 6 + 2).map(|at| at..at + 2).unwrap()).unwrap())
            })
        });
    }
}

fn expansion(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("check");
    group.sample_size(10);
    for calls in [10_000, 100_000] {
        let head = "use std::core::type;\nmacro record { ($n:ident { $($f:ident: $t:ty),* }) => { pub type $n { $($f: $t),* } } }\n";
        let lines =
            (0..calls).map(|index| format!("record!(T{index} {{ name: String, next: T{} }});\n", index / 2));
        let loader =
            MemoryLoader::new([("main.ar", [head.to_owned()].into_iter().chain(lines).collect::<String>())]);
        group.throughput(Throughput::Elements(calls));
        group.bench_function(BenchmarkId::new("calls", calls), |bench| {
            bench.iter(|| {
                assert!(Workspace::new(loader.clone(), Options::new()).check(&["main.ar"]).is_empty())
            })
        });
    }
}

criterion_group!(benches, compile, resolution, expansion);
criterion_main!(benches);
