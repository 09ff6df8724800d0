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
