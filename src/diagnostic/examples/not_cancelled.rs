{
    let limits = Limits::new();
    Expander::new().limits(limits).expand(&mut Sql, &Source::new("a.sql", "macro m { () => { 1 } } m!()")).diagnostics().to_vec()
}
