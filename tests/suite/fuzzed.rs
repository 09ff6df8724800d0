//! The fuzzers' properties, on their seeds and on seeded random bytes.

use std::path::Path;

use crate::support::{for_all, invariants};

/// Each input that a fuzzer has found a fault with is among the seeds.
#[test]
fn every_seed_holds() {
    for (target, property) in invariants::ALL {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds").join(target);
        for seed in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            println!("{}", seed.display());
            property(&std::fs::read(seed).unwrap());
        }
    }
}

#[test]
fn random_bytes_hold() {
    for (_, property) in invariants::ALL {
        for_all(60, property);
    }
}

/// Seeds that were all passed on would leave the fuzzer nothing to find.
#[test]
fn the_seeds_of_compilers_reports_are_traced() {
    for seed in ["gcc", "clang"] {
        let report =
            std::fs::read(format!("{}/fuzz/seeds/compiler_reports/{seed}", env!("CARGO_MANIFEST_DIR")))
                .unwrap();
        let told = String::from_utf8(invariants::traced_report(&report[1..]).0[1].clone()).unwrap();
        assert!(told.lines().any(|line| line.starts_with("a.c:5:38: error: ")), "{told}");
        assert!(told.contains("the macro repeats this 2 times"), "{told}");
    }
}
