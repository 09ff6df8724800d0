//! Linux's device trees, linker script and assembly, beside gcc.

use std::path::Path;

use crate::c_corpora::corpus;
use crate::c_layout::gcc_s_text;
use crate::support::tool::{Sandbox, finish};

/// The files below a folder of the kernel whose names end so, in order.
fn files(folder: &str, ending: &str) -> Vec<String> {
    let (mut found, mut folders) = (Vec::new(), vec![corpus("linux").join(folder)]);
    while let Some(folder) = folders.pop() {
        for entry in folder.read_dir().unwrap().map(Result::unwrap) {
            match entry.file_type().unwrap().is_dir() {
                true => folders.push(entry.path()),
                false => found.push(entry.path().display().to_string()),
            }
        }
    }
    found.retain(|file| file.ends_with(ending));
    found.sort();
    found
}

fn include_flag(folder: &str) -> String {
    format!("-I{}", corpus("linux").join(folder).display())
}

/// `SPANTRAIL_ALL_TREES=1` takes every tree, and not a sample.
#[test]
#[ignore = "needs gcc, dtc and the corpora"]
fn device_trees_give_gcc_s_text_and_blob() {
    let step = if std::env::var_os("SPANTRAIL_ALL_TREES").is_some() { 1 } else { 60 };
    let all = [files("arch/arm/boot/dts", ".dts"), files("arch/arm64/boot/dts", ".dts")].concat();
    let is_taken =
        |(index, tree): &(usize, &String)| index % step == 0 || tree.contains("arm64/boot/dts/marvell/");
    let trees: Vec<&String> = all.iter().enumerate().filter(is_taken).map(|(_, tree)| tree).collect();
    assert!(trees.len() > 50);
    std::thread::scope(|scope| {
        for share in trees.chunks(trees.len().div_ceil(2)) {
            scope.spawn(move || {
                let sandbox = Sandbox::new([("unused", "")]);
                share.iter().for_each(|tree| compare_tree(&sandbox, tree));
            });
        }
    });
    println!("{} of {} trees compared", trees.len(), all.len());
}

fn compare_tree(sandbox: &Sandbox, tree: &str) {
    let prefixes = include_flag("scripts/dtc/include-prefixes");
    let arguments = ["-nostdinc", &prefixes, "-undef", "-D__DTS__", "-x", "assembler-with-cpp", tree];
    let blob = |text: &str| {
        sandbox.write("tree.dts", text);
        let mut dtc = sandbox.program("dtc");
        let run = finish(
            dtc.args(["-q", "-o", "tree.dtb", "tree.dts", "-i"]).arg(Path::new(tree).with_file_name("")),
            "",
        );
        assert_eq!(run.code, 0, "{tree}: {}", run.stderr);
        std::fs::read(sandbox.path("tree.dtb")).unwrap()
    };
    // `cpp` must give gcc's very text, and `expand`, which has no markers, the same blob.
    let theirs = gcc_s_text(sandbox, &arguments, "").expect(tree);
    let ours = finish(sandbox.command("expand -D__DTS__").args([&prefixes, tree]), "");
    assert!(ours.code == 0 && blob(&ours.stdout) == blob(&theirs), "{tree}: {}", ours.stderr);
}

#[test]
#[ignore = "needs gcc and the corpora"]
fn x86_assembly_and_linker_scripts_give_gcc_s_text() {
    let configuration: String = [
        "X86_64",
        "64BIT",
        "SMP",
        "X86",
        "MODULES",
        "RETPOLINE",
        "PARAVIRT",
        "UNWINDER_ORC",
    ]
    .map(|name| format!("#define CONFIG_{name} 1\n"))
    .concat()
        + "#define CONFIG_PGTABLE_LEVELS 4\n#define CONFIG_PHYSICAL_ALIGN 0x200000\n#define CONFIG_HZ 250\n";
    // These are made by the kernel's build.
    let empty = [
        "generated/asm-offsets.h",
        "generated/bounds.h",
        "generated/utsrelease.h",
        "asm/unistd_32.h",
        "asm/unistd_64.h",
        "asm/unistd_64_x32.h",
        "asm/unistd_32_ia32.h",
    ];
    let sandbox = Sandbox::new([("generated/autoconf.h", &*configuration)]);
    empty.iter().for_each(|name| sandbox.write(name, ""));
    for name in ["errno", "export", "types", "rwonce", "param"] {
        sandbox.write(&format!("asm/{name}.h"), format!("#include <asm-generic/{name}.h>\n"));
    }
    let folders = ["arch/x86/include", "include", "arch/x86/include/uapi", "include/uapi"].map(include_flag);
    let settings = corpus("linux/include/linux/kconfig.h");
    let mut flags =
        vec!["-nostdinc", "-D__KERNEL__", "-D__ASSEMBLY__", "-include", settings.to_str().unwrap()];
    flags.extend(folders.iter().map(String::as_str).chain(["-I."]));

    let script = corpus("linux/arch/x86/kernel/vmlinux.lds.S");
    let text = gcc_s_text(&sandbox, &[&flags[..], &["-P", "-Ux86", script.to_str().unwrap()]].concat(), "");
    assert!(text.unwrap().contains("KEEP(*(.initcall6.init))"));

    // gcc refuses a few files, which need more of the build.
    let all = files("arch/x86", ".S");
    let compared =
        all.iter().filter_map(|file| gcc_s_text(&sandbox, &[&flags[..], &[file]].concat(), "")).count();
    println!("{compared} of {} files compared", all.len());
    assert!(compared * 10 > all.len() * 8);
}
