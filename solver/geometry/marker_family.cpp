#include "solver/geometry/marker_family.h"

#include <algorithm>
#include <array>
#include <memory>

#include <apriltag/apriltag.h>
#include <apriltag/tag25h9.h>
#include <apriltag/tag36h11.h>

namespace calibd {
namespace {

/// libapriltag orders its bits in a spiral, and counts their places from the border's corner.
std::vector<std::uint64_t> april_codes(apriltag_family_t* (*create)(), void (*destroy)(apriltag_family_t*)) {
  const std::unique_ptr<apriltag_family_t, decltype(destroy)> family(create(), destroy);
  const std::uint32_t side = family->width_at_border - 2, last = family->nbits - 1;
  std::vector<std::uint64_t> codes(family->ncodes);
  for (std::size_t id = 0; id < codes.size(); ++id) {
    for (std::uint32_t bit = 0; bit <= last; ++bit) {
      const std::uint32_t cell = (family->bit_y[bit] - 1) * side + family->bit_x[bit] - 1;
      codes[id] |= (family->codes[id] >> (last - bit) & 1) << (last - cell);
    }
  }
  return codes;
}

/// Hamming (8, 4).
std::array<bool, 8> protected_nibble(int nibble) {
  const bool a = (nibble & 8) != 0, b = (nibble & 4) != 0, c = (nibble & 2) != 0, d = (nibble & 1) != 0;
  return {(a != b) != d, (a != c) != d, a, (b != c) != d, b, c, d, (a != b) != c};
}

/// A fixed cross, and between its arms the id's two nibbles, in which a set bit is black.
std::vector<std::uint64_t> alvar_codes() {
  constexpr std::string_view kLayout = "..B.. ..B.. WBWBW ..W.. ..W..";
  std::vector<std::uint64_t> codes(256);
  for (int id = 0; id < 256; ++id) {
    const std::array nibbles = {protected_nibble(id / 16), protected_nibble(id % 16)};
    int bit = 0;
    for (const char cell : kLayout) {
      if (cell == ' ') continue;
      const bool white = cell == '.' ? !nibbles[bit / 8][bit % 8] : cell == 'W';
      bit += cell == '.' ? 1 : 0;
      codes[id] = 2 * codes[id] + (white ? 1 : 0);
    }
  }
  return codes;
}

}  // namespace

std::span<const MarkerFamily> marker_families() {
  static const std::array families = {
      MarkerFamily{"tag36h11", 6, 1, 3, april_codes(tag36h11_create, tag36h11_destroy)},
      MarkerFamily{"tag25h9", 5, 1, 2, april_codes(tag25h9_create, tag25h9_destroy)},
      MarkerFamily{"alvar5x5", 5, 2, 1, alvar_codes()},
  };
  return families;
}

const MarkerFamily* find_marker_family(std::string_view name) {
  const auto families = marker_families();
  const auto found = std::ranges::find(families, name, &MarkerFamily::name);
  return found == families.end() ? nullptr : &*found;
}

std::string marker_family_names() {
  std::string names;
  for (const MarkerFamily& family : marker_families()) names.append(names.empty() ? "" : ", ").append(family.name);
  return names;
}

bool MarkerStyle::is_white(int id, int col, int row) const {
  const int side = family->side, x = col - border, y = row - border;
  if (std::min(x, y) < 0 || std::max(x, y) >= side) return false;
  return (family->codes[id] >> (side * side - 1 - (y * side + x)) & 1) != 0;
}

}  // namespace calibd
