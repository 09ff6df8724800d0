{
    let limits = Limits::new();
    Expander::new().limits(limits).expand(&mut Sql, &Source::new("a.sql", "m!()")).diagnostics().to_vec()
}
