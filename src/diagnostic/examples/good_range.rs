{
    let text = Expanded::new(&Source::new("a.txt", "abc")).unwrap();
    let place = text.resolve(text.range(2..3));
    vec![Draft::new(&codes::EXTERNAL_ERROR, "bad letter").at(place).finish()]
}
