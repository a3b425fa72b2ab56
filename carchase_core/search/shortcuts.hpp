// Shortcutting: pulls taut a path that the search put together from short primitives, by replacing
// stretches of it with single curves.
//
// A shortcut leads from the beginning of one bend to the end of a later one. It mostly shares those
// two, and so adds no steering of its own.
#pragma once

#include "carchase_core/search/path_editor.hpp"

namespace carchase {

// A shortcut spans at most `most_bends`. Returns whether the path has changed.
bool take_shortcuts(PathEditor& editor, std::size_t most_bends = SIZE_MAX);

}  // namespace carchase
