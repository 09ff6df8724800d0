{
    let limits = Limits::new();
    limits.cancel();
    Expander::new().limits(limits).expand(&mut Sql, &Source::new("a.sql", "m!()")).diagnostics().to_vec()
}
