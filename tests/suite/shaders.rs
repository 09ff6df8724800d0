//! Shaders and device trees, beside what their tools make of the file itself.

use crate::support::tool::{Sandbox, finish};

const TESTS: &[&str] = &[
    "defined(VULKAN) && VULKAN >= 100",
    "defined(GL_SPIRV)",
    "defined(GL_ES)",
    "defined(GL_EXT_nonuniform_qualifier)",
    "defined(GL_FRAGMENT_SHADER)",
    "defined(GL_core_profile)",
    "defined(GL_compatibility_profile)",
    "defined(GL_FRAGMENT_PRECISION_HIGH)",
    "defined(GL_GOOGLE_include_directive)",
    "defined(__STDC__) || defined(__GNUC__)",
    "__VERSION__ > 400",
    "defined(HQ) && defined(GONE)",
    "LEVEL == 3",
];

/// A shader whose code differs with each test.
fn shader(version: &str) -> String {
    let terms =
        TESTS.iter().enumerate().map(|(bit, test)| format!("#if {test}\n  n += {};\n#endif\n", 1 << bit));
    format!(
        "{version}\n#ifdef GL_ES\nprecision mediump float;\n#endif\nlayout(location = 0) out vec4 colour;\n\
         void main() {{\n  int n = HQ __VERSION__;\n{}  colour = vec4(n);\n}}\n",
        terms.collect::<String>()
    )
}

#[test]
#[ignore = "needs glslang and glslc"]
fn a_shader_gives_the_spir_v_that_the_tool_makes_of_the_file() {
    let tools = [
        "glslangValidator -V",
        "glslangValidator -G",
        "glslangValidator --target-env vulkan1.2 --define-macro GONE --undef-macro GONE",
        "glslangValidator -V -S frag -DGONE=2",
        "glslc -c",
        "glslc --target-env=opengl -DGONE",
    ];
    let mut modules = std::collections::HashSet::new();
    for version in [
        "#version 450",
        "#version 310 es",
        "// first\n#version 330 core\n#extension GL_ARB_separate_shader_objects : enable",
    ] {
        for tool in tools
            .into_iter()
            .filter(|tool| !version.ends_with(" es") || !(tool.contains("-G") || tool.contains("opengl")))
        {
            let sandbox = Sandbox::new([("a.frag", shader(version))]);
            let words: Vec<&str> = tool.split(' ').chain(["-DHQ", "-DLEVEL=3"]).collect();
            let real =
                finish(sandbox.program(words[0]).args(&words[1..]).args(["a.frag", "-o", "real.spv"]), "");
            let ours = sandbox.run(&format!("run a.frag -- {} {{}} -o ours.spv", words.join(" ")));
            assert_eq!((real.code, ours.code), (0, 0), "{tool} {version}\n{real:?}\n{ours:?}");
            let [real, ours] =
                ["real.spv", "ours.spv"].map(|name| std::fs::read(sandbox.path(name)).unwrap());
            assert!(real == ours, "{tool} {version}");
            modules.insert(ours);
        }
    }
    assert!(modules.len() >= 10);
}

#[test]
#[ignore = "needs glslang and glslc"]
fn a_shader_fails_where_the_tool_fails_on_the_file() {
    let bodies = [
        "#ifdef GL_ES\nprecision mediump float;\n#endif\nvoid main() { float x = 1.0; gl_FragColor = vec4(x); }\n",
        "#version 450\n#ifndef VULKAN\n#error needs Vulkan\n#endif\nvoid main() {}\n",
        "#version 450\n#ifdef VULKAN\nnope\n#endif\nvoid main() { int f = __FILE__; }\n",
        "#version 450\n#undef HQ\nfloat HQ;\nvoid main() {}\n",
    ];
    for body in bodies {
        for tool in ["glslangValidator", "glslangValidator -V -DHQ=1", "glslc -c"] {
            let (sandbox, words) = (Sandbox::new([("a.frag", body)]), tool.split(' ').collect::<Vec<_>>());
            let real = finish(sandbox.program(words[0]).args(&words[1..]).arg("a.frag"), "");
            let ours = sandbox.run(&format!("run a.frag -- {tool} {{}}"));
            assert_eq!(real.code != 0, ours.code != 0, "{tool} {body}\n{real:?}\n{ours:?}");
        }
    }
    let refused = Sandbox::new([("a.frag", bodies[1])]).run("run a.frag -- glslc -MD -c {}");
    assert!(refused.code == 4 && refused.stderr.contains("`-MD`"), "{refused:?}");
}

#[test]
#[ignore = "needs dtc"]
fn dtc_finds_its_own_includes_and_its_range_is_underlined() {
    let sandbox = Sandbox::new([
        ("boards/good.dts", "/dts-v1/;\n/include/ \"soc.dtsi\"\n"),
        ("boards/soc.dtsi", "/ { a = <1>; };\n"),
        ("bad.dts", "/dts-v1/;\n/ { };\n&gpoi0 { };\n"),
    ]);
    assert_eq!(sandbox.run("run boards/good.dts -- dtc -O dtb -o /dev/null {}").code, 0);
    let errors = sandbox.run("run bad.dts --format ndjson -- dtc -O dtb -o /dev/null {}").records();
    assert_eq!(
        (errors.len(), &errors[0]["span"]["line"], &errors[0]["span"]["end_column"]),
        (1, &3.into(), &7.into())
    );
}
