// Shortcutting: shortens a path that the search built from short primitives, by replacing stretches
// of it with single curves.
//
// A shortcut leads from the beginning of one bend to the end of a later one. It usually follows
// those two bends in part, and so adds no steering of its own.
#pragma once

#include "carchase_core/search/path_editor.hpp"

namespace carchase {

// A shortcut spans at most `most_bends` bends. Returns true if the path has changed.
bool take_shortcuts(PathEditor& editor, std::size_t most_bends = SIZE_MAX);

}  // namespace carchase
