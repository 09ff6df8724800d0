#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| spantrail_fuzz::invariants::compiler_reports(bytes));
