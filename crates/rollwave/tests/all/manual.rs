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
    let commands = folder.commands();
    assert!(commands.len() > 15);
    for command in commands {
        assert!(page.contains(&format!("`{command}")), "{command}");
        folder
            .call(&format!("{command} --help"))
            .exits(0)
            .says(&["Example", &format!("rollwave {command}")]);
    }
}

/// Whether `text` is `pattern`, in which `…` stands for anything.
fn is_like(text: &str, pattern: &str) -> bool {
    let Some((head, tail)) = pattern.split_once('…') else { return text == pattern };
    text.strip_prefix(head).is_some_and(|rest| {
        (0..=rest.len()).filter_map(|at| rest.get(at..)).any(|rest| is_like(rest, tail))
    })
}

/// A `json` block is saved under the name on its fence, and each `$` line of a `console` block is run.
fn shows_what_the_program_prints(name: &str) {
    let (folder, page) = (Folder::new(), page(name));
    let program = std::path::Path::new(env!("CARGO_BIN_EXE_rollwave"));
    let path =
        format!("{}:{}", program.parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut commands = 0;
    for (fence, block) in
        page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
    {
        if let Some(name) = fence.strip_prefix("json ") {
            folder.write(name, block);
        }
        for exchange in format!("\n{block}").split("\n$ ").skip(1).filter(|_| fence == "console") {
            let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
            let mut shell = std::process::Command::new("sh");
            shell.args(["-c", &format!("exec 2>&1; {command}")]).env("PATH", &path);
            let printed = finish(shell.current_dir(folder.path(""))).stdout;
            assert!(is_like(printed.trim(), expected.trim()), "$ {command}\n{printed}");
            commands += 1;
        }
    }
    assert!(commands >= 5);
}

#[test]
fn the_tutorial_shows_what_the_program_prints() {
    shows_what_the_program_prints("tutorial.md");
}

#[test]
fn the_page_on_modes_shows_what_the_program_prints() {
    shows_what_the_program_prints("modes.md");
}
