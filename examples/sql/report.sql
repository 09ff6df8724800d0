macro net {
    ($price:expr) => { $price * (1 - discuont) }
}

macro totals {
    ($($name:ident = $value:expr),+) => {
        select $(sum($value) as $name),+ from orders as _all
    }
}

totals!(revenue = net!(price + shipping), units = quantty);
