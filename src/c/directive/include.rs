//! `#include` and `__has_include`.

use super::Line;
use crate::c::env::{Halt, extra_tokens, malformed, unescape_path};
use crate::c::input::Header;
use crate::c::replacement::{Padded, Replacer, State};
use crate::expand::{Limit, Stop};
use crate::source::LoadError;

/// The budget's price for looking for a header, and for entering one.
const INCLUDE_COST: usize = 400;

pub(super) fn include(state: &mut State<'_>, replacer: &mut Replacer<'_>, line: Line) -> Result<(), Halt> {
    let Line { hash, name: directive, word, .. } = line;
    let call = state.env.extent(hash).to(state.env.extent(line.last()));
    let head = state.env.extent(hash).to(state.env.extent(directive));
    let tokens = replacer.expanded_line(state, line.tokens, Padded::BeforeArguments)?;
    let State { env, macros, files, headers, dependencies, printer, .. } = state;
    let reader = &files.reader;
    let Some((mut header, extra)) = Header::parse(env, &tokens, word == "include_next") else {
        malformed(env, directive, tokens.first().copied(), "`\"FILE\"` or `<FILE>`");
        return Ok(());
    };
    extra_tokens(env, directive, extra);
    if env.is_command_line(reader.source()) {
        header.name = unescape_path(&header.name);
    }
    replacer.charge(env, INCLUDE_COST, call)?;
    let doing = || format!("including `{}`", header.name);
    let (file, folder) = match headers.find(env, reader, &header) {
        Ok(found) => found,
        Err(LoadError::TooLarge(_)) => {
            return Err(env.halt(Stop::Reached(Limit::FileSize), &doing(), header.extent));
        }
        Err(LoadError::NotFound)
            if dependencies.as_mut().is_some_and(|dependencies| dependencies.excuses(files, &header)) =>
        {
            return Ok(());
        }
        Err(error) => {
            headers.report_missing(env, reader, &header, &error);
            return Ok(());
        }
    };
    if let Some(dependencies) = dependencies.as_mut().filter(|_| !headers.is_once(&file)) {
        let start = headers.search_start(reader, &header, folder);
        dependencies.add(start, &header, files.is_under_system_header(), &file.source, || {
            headers.listed_path(env, &file, folder)
        });
    }
    let needs_markers = env.options.layout.has_line_markers
        && printer.is_new_route(&header.name, file.source.name(), folder)
        && !headers.is_once(&file);
    if headers.can_skip(&file, |guard| macros.callee(guard).is_some()) && !needs_markers {
        if env.options.keeps_calls {
            // A skipped include is numbered separately, so that no other id depends on `keep_calls`.
            let id = env.distinct_id(reader.id().with_text(&header.name).with_text("skipped"));
            let handle = file.handle(env, &header.name, false);
            env.recorder.begin(handle, 0, id, call, head);
        }
        return Ok(());
    }
    env.reporter
        .check(Limit::IncludeDepth, reader.depth() + 1)
        .map_err(|stop| env.halt(stop, &doing(), call))?;

    let handle = file.handle(env, &header.name, true);
    let id = env.distinct_id(reader.id().with_text(&header.name));
    let expansion = env.recorder.begin(handle, 0, id, call, head);
    let origin = env.recorder.include(expansion, &file.source);
    files.enter(env, reader.inner(file, folder, origin, id));

    if word == "import" {
        headers.mark_once(files.reader.file());
    }
    Ok(())
}
