#include <cstdio>

#include <gtest/gtest.h>
#include <jpeglib.h>

#include "drivers/video/to_grey.h"

namespace calibd::video {
namespace {

using Bytes = std::vector<std::uint8_t>;
constexpr int kWidth = 70, kHeight = 50;

int light(int x, int y) { return (x < 31) == (y < 23) ? 40 : 210; }

/// As a USB camera sends it: 4:2:2, and without Huffman tables.
Bytes webcam_jpeg() {
  jpeg_compress_struct jpeg{};
  jpeg_error_mgr errors{};
  jpeg.err = jpeg_std_error(&errors);
  jpeg_create_compress(&jpeg);
  unsigned char* buffer = nullptr;
  unsigned long size = 0;
  jpeg_mem_dest(&jpeg, &buffer, &size);
  jpeg.image_width = kWidth;
  jpeg.image_height = kHeight;
  jpeg.input_components = 3;
  jpeg.in_color_space = JCS_RGB;
  jpeg_set_defaults(&jpeg);
  jpeg_set_quality(&jpeg, 92, TRUE);
  jpeg.comp_info[0].v_samp_factor = 1;
  for (JHUFF_TBL* table :
       {jpeg.dc_huff_tbl_ptrs[0], jpeg.dc_huff_tbl_ptrs[1], jpeg.ac_huff_tbl_ptrs[0], jpeg.ac_huff_tbl_ptrs[1]})
    table->sent_table = TRUE;
  jpeg_start_compress(&jpeg, FALSE);
  for (int y = 0; y < kHeight; ++y) {
    Bytes row;
    for (int x = 0; x < kWidth; ++x) row.insert(row.end(), 3, light(x, y));
    unsigned char* start = row.data();
    jpeg_write_scanlines(&jpeg, &start, 1);
  }
  jpeg_finish_compress(&jpeg);
  jpeg_destroy_compress(&jpeg);
  Bytes bytes(buffer, buffer + size);
  std::free(buffer);
  return bytes;
}

TEST(Mjpeg, BecomesGreyOnTheSamePixelsUnlessItIsCutShortOrOfAnotherSize) {
  const PixelFormat& format = *find_pixel_format(&PixelFormat::v4l2, "MJPG");
  const Bytes bytes = webcam_jpeg();
  const GreyImage image = to_grey({format, {kWidth, kHeight}}, bytes).value();
  for (int y = 0; y < kHeight; ++y) {
    for (int x = 0; x < kWidth; ++x) ASSERT_NEAR(image.bytes[y * kWidth + x], light(x, y), 15) << x << " " << y;
  }
  EXPECT_FALSE(to_grey({format, {kWidth, kHeight}}, std::span(bytes).first(bytes.size() - 30)));
  EXPECT_FALSE(to_grey({format, {kWidth, kHeight + 2}}, bytes));

  // A packet that is lost in the middle shifts all the blocks after it.
  Bytes holed = bytes;
  holed.erase(holed.end() - 150, holed.end() - 60);
  EXPECT_FALSE(to_grey({format, {kWidth, kHeight}}, holed));
}

}  // namespace
}  // namespace calibd::video
