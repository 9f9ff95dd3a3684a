#include "daemon/ctl/formats/image_file.h"

#include <cstdio>
#include <random>

#include <gmock/gmock.h>
#include <jpeglib.h>
#include <png.h>

#include "test/support/processes.h"

namespace calibd::ctl {
namespace {

using testing::HasSubstr;

GreyImage ramp(int bits) {
  GreyImage image = GreyImage::black({40, 24}, bits);
  for (std::size_t i = 0; i < image.bytes.size(); ++i) image.bytes[i] = i % image.row_bytes() * 3;
  return image;
}

/// With each grey value repeated in all of the format's colours.
std::string as_png(const GreyImage& image, png_uint_32 format, std::uint8_t alpha = 255) {
  std::vector<std::uint8_t> pixels;
  for (const std::uint8_t byte : image.bytes) {
    pixels.insert(pixels.end(), PNG_IMAGE_SAMPLE_CHANNELS(format), byte);
    if ((format & PNG_FORMAT_FLAG_ALPHA) != 0) pixels.back() = alpha;
  }
  png_image png{};
  png.version = PNG_IMAGE_VERSION;
  png.width = image.resolution.width;
  png.height = image.resolution.height;
  png.format = format;
  std::string file(100'000, '\0');
  png_alloc_size_t size = file.size();
  EXPECT_TRUE(png_image_write_to_memory(&png, file.data(), &size, 0, pixels.data(), 0, nullptr));
  return file.substr(0, size);
}

std::string as_jpeg(GreyImage image) {
  jpeg_compress_struct jpeg{};
  jpeg_error_mgr errors{};
  jpeg.err = jpeg_std_error(&errors);
  jpeg_create_compress(&jpeg);
  std::string file(100'000, '\0');
  auto* out = reinterpret_cast<unsigned char*>(file.data());
  unsigned long size = file.size();
  jpeg_mem_dest(&jpeg, &out, &size);
  jpeg.image_width = image.resolution.width;
  jpeg.image_height = image.resolution.height;
  jpeg.input_components = 1;
  jpeg.in_color_space = JCS_GRAYSCALE;
  jpeg_set_defaults(&jpeg);
  jpeg_set_quality(&jpeg, 100, TRUE);
  jpeg_start_compress(&jpeg, TRUE);
  for (JSAMPROW row = image.bytes.data(); jpeg.next_scanline < jpeg.image_height; row += image.row_bytes())
    jpeg_write_scanlines(&jpeg, &row, 1);
  jpeg_finish_compress(&jpeg);
  jpeg_destroy_compress(&jpeg);
  return file.substr(0, size);
}

class ImageFile : public testing::Test {
 protected:
  Result<GreyImage> read(const std::string& content) const { return read_image(scratch.write("picture.png", content)); }
  test::Scratch scratch;
  const std::vector<std::string> files = {as_png(ramp(8), PNG_FORMAT_GRAY), as_jpeg(ramp(8)), encode_pgm(ramp(16))};
};

TEST_F(ImageFile, GivesTheSameGreyFromEveryFormat) {
  for (const std::string& file :
       {files[0], files[1], as_png(ramp(8), PNG_FORMAT_RGB), as_png(ramp(8), PNG_FORMAT_RGBA), encode_pgm(ramp(8))}) {
    const GreyImage image = *read(file);
    ASSERT_EQ(image.bytes.size(), 40 * 24);
    for (int i = 0; i < 40 * 24; ++i) ASSERT_NEAR(image.bytes[i], i % 40 * 3, 1);
  }
  EXPECT_EQ(read(as_png(ramp(16), PNG_FORMAT_LINEAR_Y))->bytes, ramp(16).bytes);
}

TEST_F(ImageFile, LaysWhatIsTransparentOnWhiteUnlessAllOfItIs) {
  EXPECT_EQ(read(as_png(ramp(8), PNG_FORMAT_RGBA, 51))->bytes[0], 204);
  EXPECT_EQ(read(as_png(ramp(8), PNG_FORMAT_GA, 0))->bytes, ramp(8).bytes);
}

TEST_F(ImageFile, ReadsSixteenBitPgmHighByteFirstOrInDigits) {
  std::string binary = "P5\n# a remark\n16 16\n65535\n", digits = "P2 16 16 65535\n";
  for (int i = 0; i < 256; ++i) binary += "\x01\x02", digits += "258 ";
  EXPECT_EQ(read(binary)->bytes[0], 2);
  EXPECT_EQ(read(binary)->bytes, read(digits)->bytes);
}

TEST_F(ImageFile, NoticesAFileCutShortAnywhere) {
  for (const std::string& file : files) {
    for (std::size_t length = 0; length + 2 < file.size(); length += 3) {
      const auto image = read(file.substr(0, length));
      ASSERT_FALSE(image) << length << " of " << file.size();
      EXPECT_THAT(image.error().message, HasSubstr("picture.png"));
    }
  }
}

TEST_F(ImageFile, GivesAWholeImageOrAnErrorForDamagedBytes) {
  std::mt19937 random(3);
  for (int trial = 0; trial < 600; ++trial) {
    std::string file = files[trial % 3];
    file[random() % std::min<std::size_t>(file.size(), 400)] = static_cast<char>(random());
    const auto image = read(file);
    EXPECT_TRUE(image ? image->bytes.size() == GreyImage::byte_count(image->resolution, image->bits)
                      : !image.error().message.empty());
  }
}

TEST_F(ImageFile, RefusesASizePastTheLimitFromItsHeaderAlone) {
  EXPECT_THAT(read("P5 16000 16000 255\n").error().message, HasSubstr("32 megapixels"));
  EXPECT_THAT(read("P5 4000000000000 4000000000000 255\n").error().message, HasSubstr("limit"));
}

}  // namespace
}  // namespace calibd::ctl
