#include "carchase_core/status.hpp"

#include <iomanip>
#include <locale>
#include <sstream>

namespace carchase {

std::string list_names(const std::vector<std::string>& names, const std::vector<int>& robots) {
  const std::size_t shown = std::min<std::size_t>(robots.size(), 5);
  std::string text;
  for (std::size_t i = 0; i < shown; ++i) {
    text += (i == 0 ? "" : i + 1 == robots.size() ? " and " : ", ") + names[robots[i]];
  }
  if (shown < robots.size()) text += " and " + std::to_string(robots.size() - shown) + " more";
  return text;
}

std::string decimal(double value, int places) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text << std::fixed << std::setprecision(places) << value;
  return text.str();
}

}  // namespace carchase
