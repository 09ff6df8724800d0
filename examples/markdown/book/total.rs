fn total(prices: [u32; 2]) -> u32 {
    // ANCHOR: sum
    let total = 0;
    for price in prices {
        total += price;
    }
    // ANCHOR_END: sum
    total
}
