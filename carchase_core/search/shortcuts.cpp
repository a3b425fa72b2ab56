#include "carchase_core/search/shortcuts.hpp"

#include "carchase_core/search/tuning.hpp"

namespace carchase {

// From each bend, tries a shortcut to the farthest bend first, and then to ever nearer ones.
bool take_shortcuts(PathEditor& editor, std::size_t most_bends) {
  const std::vector<PathEditor::Bend>& bends = editor.bends();
  bool changed = false;
  for (std::size_t from = 0; from + 2 < bends.size();) {
    const int first = bends[from].first;
    bool taken = false;
    for (std::size_t span = std::min(bends.size() - 1 - from, most_bends); span >= 2 && !taken;
         span = static_cast<std::size_t>(kEditingTuning.share_kept * double(span))) {
      const int last = bends[from + span].last, direction = editor.primitive(first - 1).direction();
      taken = editor.replace(first, last,
                             editor.curve(editor.pose(first), editor.pose(last), direction));
    }
    changed |= taken;
    from = taken ? 0 : from;
    while (from < bends.size() && bends[from].first <= first) ++from;
  }
  return changed;
}

}  // namespace carchase
