// Reads a world with libsdformat, which also checks its frames, joints and inertias.
#include <iostream>
#include <sdf/Root.hh>
#include <sdf/World.hh>

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  sdf::Root root;
  const sdf::Errors errors = root.Load(argv[1]);
  for (const sdf::Error& error : errors) std::cerr << error.Message() << '\n';
  if (!errors.empty()) return 1;
  std::cout << root.WorldByIndex(0)->ModelCount() << " models\n";
}
