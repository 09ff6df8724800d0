//! What a lookup allocates. This needs an allocator of its own, and so a program of its own.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use spantrail::c::Preprocessor;
use spantrail::source::{MemoryLoader, Source};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

#[expect(unsafe_code)]
// SAFETY: each call is passed on as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn resolve_allocates_nothing_until_frames_are_read() {
    let program = "#define ONE 1\n#define CAT(a, b) a ## b\n#define ADD(a, b) (a + b)\n\
        int x = ADD(ADD(ONE, y), CAT(z, 2)) * ADD(u,\n v);\n#include \"a.h\"\n";
    let loader = MemoryLoader::new([("a.h", "int h = ADD(ONE, ONE);\n")]);
    let (text, diagnostics) = Preprocessor::new().expand(&loader, &Source::new("a.c", program));
    assert_eq!(diagnostics, []);
    let (len, one) = (text.text().len(), text.text().find('1').unwrap());
    let first = text.resolve(text.range(one..one + 1)).unwrap();

    let before = ALLOCATIONS.get();
    for range in (0..len).flat_map(|start| (start..=len).map(move |end| start..end)) {
        let location = text.resolve(text.range(range)).unwrap();
        std::hint::black_box((
            location.span(),
            location.spelling(),
            location.kind(),
            location.is_approximate(),
        ));
    }
    assert_eq!(ALLOCATIONS.get(), before);
    assert_eq!(first.frames().len(), 3);
    assert!(ALLOCATIONS.get() > before);
}
