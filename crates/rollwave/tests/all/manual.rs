//! The manual names everything that the program accepts.

use serde_json::Value;

use crate::support::*;

fn page(name: &str) -> String {
    std::fs::read_to_string(
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs").join(name),
    )
    .unwrap()
}

fn words(schema: &Value) -> Vec<String> {
    let names = schema["enum"]
        .as_array()
        .into_iter()
        .flatten()
        .map(|name| name.as_str().unwrap().to_owned());
    let keys = schema["properties"]
        .as_object()
        .into_iter()
        .flatten()
        .flat_map(|(key, inner)| words(inner).into_iter().chain([key.clone()]));
    names
        .chain(keys)
        .chain(schema["anyOf"].as_array().into_iter().flatten().flat_map(words))
        .collect()
}

#[test]
fn every_key_and_name_of_a_case_is_documented() {
    let page = page("cases.md");
    for word in words(&Folder::new().call("schema").json()) {
        assert!(page.contains(&format!("{word}`")), "{word}");
    }
}

#[test]
fn every_command_is_documented_and_has_an_example() {
    let (folder, page) = (Folder::new(), page("commands.md"));
    let help = folder.call("--help").exits(0).stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.starts_with("  help"));
    let commands: Vec<&str> = listed
        .filter(|line| !line.starts_with("   "))
        .filter_map(|line| line.split_whitespace().next())
        .collect();
    assert!(commands.len() > 15);
    for command in commands {
        assert!(page.contains(&format!("`{command}")), "{command}");
        folder
            .call(&format!("{command} --help"))
            .exits(0)
            .says(&["Example", &format!("rollwave {command}")]);
    }
}
