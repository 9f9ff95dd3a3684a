#include "daemon/ctl/formats/exif.h"

#include <fstream>

#include "daemon/ctl/formats/number_at.h"

namespace calibd::ctl {
namespace {

int orientation_in(std::string_view tiff) {
  constexpr std::size_t kOrientation = 0x112, kEntryBytes = 12;
  const bool big_endian = tiff.starts_with("MM");
  const std::size_t directory = number_at(tiff, 4, 4, big_endian);
  for (std::size_t i = 0; i < number_at(tiff, directory, 2, big_endian); ++i) {
    const std::size_t entry = directory + 2 + i * kEntryBytes, value = number_at(tiff, entry + 8, 2, big_endian);
    if (number_at(tiff, entry, 2, big_endian) == kOrientation && value >= 1 && value <= 8)
      return static_cast<int>(value);
  }
  return 1;
}

}  // namespace

int exif_orientation(const std::filesystem::path& path) {
  constexpr std::string_view kExif("Exif\0\0", 6);
  std::string head(4096, '\0');
  head.resize(std::ifstream(path, std::ios::binary).read(head.data(), std::ssize(head)).gcount());
  const std::size_t start = head.find(kExif);
  return head.starts_with("\xff\xd8") && start != std::string::npos
             ? orientation_in(std::string_view(head).substr(start + kExif.size()))
             : 1;
}

}  // namespace calibd::ctl
