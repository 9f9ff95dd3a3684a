#include <algorithm>
#include <array>
#include <cstring>
#include <limits>

#include <png.h>
#include <zlib.h>

#include "daemon/ctl/formats/image_codecs.h"
#include "daemon/wire/files.h"

namespace calibd::ctl {
namespace {

/// libpng reports errors by `longjmp`, so each function that calls it sets the jump and holds nothing to destroy.
class PngReader {
 public:
  explicit PngReader(std::string_view bytes)
      : rest_(bytes),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, on_error, [](png_structp, png_const_charp) {})),
        info_(png_create_info_struct(png_)) {}
  PngReader(const PngReader&) = delete;
  PngReader& operator=(const PngReader&) = delete;
  ~PngReader() { png_destroy_read_struct(&png_, &info_, nullptr); }

  bool read_header() {
    if (info_ == nullptr) return false;
    if (setjmp(png_jmpbuf(png_)) != 0) return false;
    png_set_read_fn(png_, this, on_read);
    png_set_user_limits(png_, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_read_info(png_, info_);
    return true;
  }

  bool has_alpha() const {
    return (png_get_color_type(png_, info_) & PNG_COLOR_MASK_ALPHA) != 0 ||
           png_get_valid(png_, info_, PNG_INFO_tRNS) != 0;
  }

  /// With alpha, a pixel is two samples, and the image must be twice as wide. In colour it is always three.
  bool read_pixels(GreyImage& image, bool in_colour = false) {
    if (setjmp(png_jmpbuf(png_)) != 0) return false;
    png_set_expand(png_);

    png_set_swap(png_);
    if (in_colour) {
      png_set_strip_alpha(png_);
      png_set_gray_to_rgb(png_);
    } else if ((png_get_color_type(png_, info_) & PNG_COLOR_MASK_COLOR) != 0) {
      png_set_rgb_to_gray(png_, PNG_ERROR_ACTION_NONE, 0.299, 0.587);
    }
    const int passes = png_set_interlace_handling(png_);
    png_read_update_info(png_, info_);
    if (png_get_rowbytes(png_, info_) != image.row_bytes()) png_error(png_, "unexpected row length");
    for (int row = 0; row < passes * image.resolution.height; ++row) {
      png_read_row(png_, &image.bytes[row % image.resolution.height * image.row_bytes()], nullptr);
    }
    png_read_end(png_, nullptr);
    return true;
  }

  Result<GreyImage> image(Read read) const {
    return image_for(png_get_image_width(png_, info_), png_get_image_height(png_, info_),
                     png_get_bit_depth(png_, info_) == 16 ? 16 : 8, read);
  }
  Error error() const { return damaged_image(message_.data()); }

 private:
  static void on_error(png_structp png, png_const_charp message) {
    auto& kept = static_cast<PngReader*>(png_get_error_ptr(png))->message_;
    std::strncpy(kept.data(), message, kept.size() - 1);
    png_longjmp(png, 1);
  }
  static void on_read(png_structp png, png_bytep out, std::size_t count) {
    std::string_view& rest = static_cast<PngReader*>(png_get_io_ptr(png))->rest_;
    if (rest.size() < count) png_error(png, "the file ends early");
    std::memcpy(out, rest.data(), count);
    rest.remove_prefix(count);
  }

  std::string_view rest_;
  std::array<char, 200> message_{};
  png_structp png_;
  png_infop info_;
};

/// Artwork is printed on white paper. An alpha channel that is zero throughout is only padding, and is ignored.
template <class Sample>
void lay_on_white(const GreyImage& pairs, GreyImage& image) {
  constexpr std::uint32_t kFull = std::numeric_limits<Sample>::max();
  std::vector<std::array<Sample, 2>> pixels(image.resolution.pixels());
  std::memcpy(pixels.data(), pairs.bytes.data(), pairs.bytes.size());
  const bool padding = std::ranges::all_of(pixels, [](const auto& pixel) { return pixel[1] == 0; });
  for (std::size_t i = 0; i < pixels.size(); ++i) {
    const auto [grey, alpha] = pixels[i];
    const auto shown = static_cast<Sample>(padding ? grey : kFull - (kFull - grey) * alpha / kFull);
    std::memcpy(&image.bytes[i * sizeof shown], &shown, sizeof shown);
  }
}

bool write_rows(png_structp png, png_infop info, const GreyImage& shape, int colours, const std::uint8_t* samples) {
  if (setjmp(png_jmpbuf(png)) != 0) return false;
  const auto [width, height] = shape.resolution;
  png_set_IHDR(png, info, width, height, shape.bits, colours, PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
               PNG_FILTER_TYPE_DEFAULT);
  png_set_compression_strategy(png, Z_RLE);  // A search for longer matches is slow in a sensor's noise, and finds none.
  png_write_info(png, info);
  png_set_swap(png);
  for (int y = 0; y < height; ++y) png_write_row(png, samples + y * png_get_rowbytes(png, info));
  png_write_end(png, info);
  return true;
}

/// `shape` gives the size and the bits of a sample.
Result<std::string> encode(const GreyImage& shape, int colours, const std::vector<std::uint8_t>& samples) {
  std::string bytes;
  const auto append = [](png_structp png, png_bytep data, std::size_t size) {
    static_cast<std::string*>(png_get_io_ptr(png))->append(data, data + size);
  };
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
  png_infop info = png_create_info_struct(png);
  png_set_write_fn(png, &bytes, append, [](png_structp) {});
  const bool written = info != nullptr && write_rows(png, info, shape, colours, samples.data());
  png_destroy_write_struct(&png, &info);
  if (!written) return unavailable("cannot make a PNG; save it as .pgm");
  return bytes;
}

}  // namespace

Result<GreyImage> decode_png(std::string_view bytes, Read read) {
  PngReader reader(bytes);
  if (!reader.read_header()) return reader.error();
  auto image = reader.image(read);
  if (!image || read != Read::kPixels) return image;
  if (!reader.has_alpha()) return reader.read_pixels(*image) ? image : reader.error();
  GreyImage pairs = GreyImage::black({2 * image->resolution.width, image->resolution.height}, image->bits);
  if (!reader.read_pixels(pairs)) return reader.error();
  (image->bits == 8 ? lay_on_white<std::uint8_t> : lay_on_white<std::uint16_t>)(pairs, *image);
  return image;
}

Result<Channels> decode_png_channels(std::string_view bytes) {
  PngReader reader(bytes);
  if (!reader.read_header()) return reader.error();
  const auto header = reader.image(Read::kHeader);
  if (!header) return header.error();
  GreyImage triples = GreyImage::black({3 * header->resolution.width, header->resolution.height}, header->bits);
  if (!reader.read_pixels(triples, true)) return reader.error();
  return split_channels(triples);
}

Result<std::string> encode_png(const GreyImage& image) { return encode(image, PNG_COLOR_TYPE_GRAY, image.bytes); }

Status write_png(const std::filesystem::path& path, const GreyImage& image) {
  const auto bytes = encode_png(image);
  return bytes ? replace_file(path, *bytes) : bytes.error();
}

Result<std::string> encode_png(const Channels& channels) {
  if (channels.size() == 1) return encode_png(channels[0]);
  const std::size_t sample = channels[0].bits / 8;
  std::vector<std::uint8_t> triples(3 * channels[0].bytes.size());
  for (std::size_t i = 0; i < triples.size(); ++i)
    triples[i] = channels[i / sample % 3].bytes[i / sample / 3 * sample + i % sample];
  return encode(channels[0], PNG_COLOR_TYPE_RGB, triples);
}

}  // namespace calibd::ctl
