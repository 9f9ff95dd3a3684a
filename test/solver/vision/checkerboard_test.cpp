#include <gmock/gmock.h>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

#include "daemon/ctl/formats/image_file.h"
#include "daemon/ctl/formats/recording_folder.h"
#include "daemon/wire/translate.h"
#include "drivers/sim/renderer.h"
#include "solver/vision/find_target.h"
#include "test/solver/vision/pictures.h"
#include "test/support/shared_data.h"
#include "test/support/simulation.h"

namespace calibd {
namespace {

using test::make_lens, test::pixels_of, test::vga;
using testing::HasSubstr;

constexpr Checkerboard kBoard{9, 6, 0.04, 0.04};

/// Finds every corner of random views under its true id, and returns the RMS error. The board's colours must tell its
/// ends apart.
double error_over_views(const Lens& lens, const sim::Sensor& sensor, const sim::Handling& handling, int views,
                        const Checkerboard& board = kBoard) {
  const Target target = *Target::from_checkerboard(board);
  const sim::Renderer renderer(lens, sensor);
  sim::Random random(7);
  double squared = 0, count = 0;
  for (int view = 0; view < views; ++view) {
    const Pose pose = sim::hold_up(target, std::vector<sim::TrueCamera>{{lens}}, handling, random).value();
    const BoardSearch found = find_checkerboard(renderer.render(board, pose, random), board);
    EXPECT_EQ(found.corners.size(), target.points().size()) << "view " << view;
    for (const Corner& corner : found.corners) {
      squared += (corner.pixel - lens.project(pose * target.points()[corner.point]).value()).squaredNorm();
      ++count;
    }
  }
  std::printf("%.4f px RMS\n", std::sqrt(squared / count));
  return std::sqrt(squared / count);
}

GreyImage upright_view(const Checkerboard& board, double roll = 0, double shift = 0) {
  sim::Random random(1);
  const Eigen::Matrix3d rotation = rotation_exp({0.1, 0.2, roll});
  const Eigen::Vector3d middle((board.cols - 1) * board.col_spacing / 2, (board.rows - 1) * board.row_spacing / 2, 0);
  return sim::Renderer(vga(), {}).render(board, {rotation, Eigen::Vector3d(shift, 0, 0.7) - rotation * middle}, random);
}

TEST(Checkerboard, IsFoundAndNumberedAtAnyRollAndSteepTilt) {
  EXPECT_LT(error_over_views(vga(), {}, {.max_tilt = 60 * kDegree, .max_roll = 180 * kDegree}, 60), 0.02);
}

TEST(Checkerboard, IsFoundThroughAFisheye) {
  const sim::Handling close{.min_size = 0.3, .max_size = 0.9, .max_roll = 180 * kDegree};
  EXPECT_LT(error_over_views(test::typical_lens("pinhole-equi"), {}, close, 40, {5, 4, 0.04, 0.04}), 0.025);
}

TEST(Checkerboard, IsFoundInTinyDimSixteenBitImages) {
  const Lens tof = make_lens("pinhole-radtan", {100, 80}, {95, 95, 50, 40, -0.2});
  const sim::Sensor amplitude{.bits = 16, .white = 600, .blur_px = 0.5, .noise = 8, .vignetting = 0.85};
  EXPECT_LT(error_over_views(tof, amplitude, {.min_size = 0.45, .max_size = 0.7, .max_tilt = 35 * kDegree}, 60), 0.1);
}

TEST(Checkerboard, IsFoundInTwelveMegapixelsLargeOrSmall) {
  const Lens lens = make_lens("pinhole-radtan", {4000, 3000}, {3200, 3200, 2000, 1500, -0.1});
  EXPECT_LT(error_over_views(lens, {.blur_px = 3, .noise = 4}, {.min_size = 0.6, .max_size = 0.7}, 1), 0.15);
  EXPECT_LT(error_over_views(lens, {.blur_px = 1.2, .noise = 4}, {.min_size = 0.04, .max_size = 0.05}, 1), 0.15);
}

TEST(Checkerboard, IsFoundInBlurAndInNoise) {
  EXPECT_LT(error_over_views(vga(), {.blur_px = 3}, {}, 20), 0.15);
  EXPECT_LT(error_over_views(vga(), {.white = 50, .noise = 6}, {}, 20), 0.35);
}

TEST(Checkerboard, IsFoundOnTopOfALargeOffset) {
  GreyImage source = upright_view(kBoard), thermal = GreyImage::black(source.resolution, 16);
  pixels_of(source).convertTo(pixels_of(thermal), CV_16U, 2, 30'000);
  EXPECT_EQ(find_checkerboard(thermal, kBoard).corners.size(), 54);
}

TEST(Checkerboard, IsFoundAmongHotPixels) {
  GreyImage source = upright_view(kBoard), dim = GreyImage::black(source.resolution, 16);
  pixels_of(source).convertTo(pixels_of(dim), CV_16U, 4);
  cv::RNG random(1);
  for (int i = 0; i < 1000; ++i)
    pixels_of(dim).at<std::uint16_t>(random.uniform(0, 480), random.uniform(0, 640)) = 65'535;
  EXPECT_EQ(find_checkerboard(dim, kBoard).corners.size(), 54);
}

TEST(Checkerboard, IsNotTakenFromAScreenBehindTheRealOne) {
  GreyImage whole = upright_view(kBoard), cropped = upright_view(kBoard, 0, 0.42),
            screen_alone = GreyImage::black(whole.resolution, 8);
  for (GreyImage* image : {&cropped, &screen_alone}) {
    cv::Mat screen = pixels_of(*image)(cv::Rect(0, 0, 160, 120));
    cv::resize(pixels_of(whole), screen, screen.size(), 0, 0, cv::INTER_AREA);
  }
  EXPECT_EQ(find_checkerboard(screen_alone, kBoard).corners.size(), 54);
  EXPECT_TRUE(find_checkerboard(cropped, kBoard).corners.empty());
}

TEST(Checkerboard, LeavesOutAHiddenCornerAndKeepsTheRest) {
  GreyImage image = upright_view(kBoard);
  const Eigen::Vector2d hidden = find_checkerboard(image, kBoard).corners.at(22).pixel;
  cv::circle(pixels_of(image), cv::Point2d(hidden.x() + 3, hidden.y()), 13, 150, cv::FILLED);
  const std::vector<Corner> corners = find_checkerboard(image, kBoard).corners;
  EXPECT_EQ(corners.size(), 53);
  EXPECT_EQ(std::ranges::count(corners, 22, &Corner::point), 0);
}

TEST(Checkerboard, NumbersASymmetricBoardWithItsXAxisToTheRight) {
  const Checkerboard symmetric{7, 5, 0.04, 0.04};
  for (const double roll : {0.3, 3.0}) {
    const std::vector<Corner> corners = find_checkerboard(upright_view(symmetric, roll), symmetric).corners;
    EXPECT_LT(corners.at(0).pixel.x(), corners.at(6).pixel.x());
    EXPECT_LT(corners.at(0).pixel.y(), corners.at(28).pixel.y());
  }
}

TEST(Checkerboard, IsNeverPartOfALargerBoardAndSaysWhatIsThere) {
  const GreyImage image = upright_view(kBoard);
  for (const Checkerboard& declared : {Checkerboard{8, 6, 1, 1}, Checkerboard{10, 7, 1, 1}, Checkerboard{4, 3, 1, 1}}) {
    const BoardSearch found = find_checkerboard(image, declared);
    EXPECT_TRUE(found.corners.empty());
    EXPECT_EQ(found.other_size, (BoardSize{9, 6}));
  }
  EXPECT_TRUE(find_checkerboard(upright_view(kBoard, 0, 0.5), kBoard).corners.empty());
}

TEST(Checkerboard, IsNotSeenInBlankOrRandomImagesOfAnySize) {
  cv::RNG random(5);
  for (const Resolution size : {Resolution{1, 1}, {16, 16}, {17, 900}, {97, 99}, {640, 480}}) {
    for (const int bits : {8, 16}) {
      GreyImage image = GreyImage::black(size, bits);
      EXPECT_TRUE(find_checkerboard(image, {3, 3, 1, 1}).corners.empty());
      random.fill(pixels_of(image), cv::RNG::UNIFORM, 0, 1 << bits);
      EXPECT_TRUE(find_checkerboard(image, {3, 3, 1, 1}).corners.empty());
    }
  }
}

TEST(Checkerboard, IsSeldomSeenInSoil) {
  cv::RNG random(2);
  int seen = 0;
  for (int i = 0; i < 100; ++i) {
    const int grain = 2 + i % 10;
    cv::Mat grains(480 / grain, 640 / (grain + i % 3 * grain / 2), CV_8U);
    random.fill(grains, cv::RNG::NORMAL, 100, 30);
    GreyImage image = GreyImage::black({640, 480}, 8);
    cv::resize(grains, pixels_of(image), {640, 480}, 0, 0, cv::INTER_CUBIC);
    const BoardSearch found = find_checkerboard(image, kBoard);
    seen += !found.corners.empty() || !found.piece.empty() || found.other_size ? 1 : 0;
  }
  EXPECT_LE(seen, 3);
}

TEST(Checkerboard, IsFoundWithFewCornersInNoiseAndThroughAFisheye) {
  const Checkerboard small{4, 3, 0.04, 0.04};
  EXPECT_LT(error_over_views(vga(), {.white = 50, .noise = 4}, {}, 20, small), 0.3);
  EXPECT_LT(error_over_views(test::typical_lens("pinhole-equi"), {}, {.min_size = 0.2, .max_size = 0.6}, 20, small),
            0.03);
}

TEST(TargetFollower, FindsWhatASearchFromScratchFindsHoweverTheBoardJumps) {
  const Target target = *Target::from_checkerboard(kBoard);
  TargetFollower follower(target);
  for (int frame = 0; frame < 24; ++frame) {
    const GreyImage image = upright_view(kBoard, 0.004 * frame * frame, 0.1 * std::sin(0.04 * frame * frame));
    const std::vector<Corner> followed = follower.find(image).corners, fresh = find_target(image, target).corners;
    ASSERT_EQ(followed.size(), 54) << frame;
    ASSERT_EQ(fresh.size(), 54) << frame;
    for (std::size_t i = 0; i < fresh.size(); ++i)
      EXPECT_LT((followed[i].pixel - fresh[i].pixel).norm(), 0.03) << frame;
  }
}

TEST(TargetFollower, PicksUpASmallBoardWithinARoundAndThenHoldsIt) {
  const Target target = *Target::from_checkerboard(kBoard);
  GreyImage near = upright_view(kBoard), far = GreyImage::black({1280, 960}, 8);
  const GreyImage nothing = far;
  cv::resize(pixels_of(near), pixels_of(far)(cv::Rect(500, 300, 128, 96)), {128, 96}, 0, 0, cv::INTER_AREA);
  ASSERT_TRUE(find_checkerboard(far, kBoard, {.coarse_only = true}).corners.empty());
  const std::vector<Corner> last = find_checkerboard(far, kBoard).corners;
  EXPECT_EQ(find_checkerboard(far, kBoard, {last, true}).corners.size(), 54);

  TargetFollower follower(target);
  for (int frame = 0; frame <= 2 * TargetFollower::kRound; ++frame) follower.find(nothing);
  for (int frame = 1; frame < 3 * TargetFollower::kRound; ++frame)
    EXPECT_EQ(follower.find(far).corners.size(), frame < TargetFollower::kRound ? 0 : 54) << frame;
  follower.find(nothing);
  EXPECT_EQ(follower.find(far).corners.size(), 54);
}

TEST(BoardCensus, SaysSoWhenALargerBoardRunsOutOfEachImage) {
  constexpr Checkerboard kLarger{14, 10, 0.04, 0.04};
  BoardCensus census;
  for (int view = 0; view < 8; ++view) {
    const BoardSearch found = find_checkerboard(upright_view(kLarger, 0.3 * view, 0.25 + 0.02 * view), kBoard);
    census.add(!found.corners.empty(), found.other_size);
  }
  EXPECT_THAT(census.complaint(kBoard).value_or(""), HasSubstr("a larger board"));
}

TEST(BoardCensus, BlamesTheDescriptionOnlyWhenOneOtherSizePrevails) {
  BoardCensus miscounted, cropped;
  for (int i = 0; i < 8; ++i) {
    miscounted.add(false, BoardSize{8, 5});
    cropped.add(i < 2, i < 2 ? std::nullopt : std::optional(BoardSize{3 + i % 3, 6}));
  }
  EXPECT_THAT(miscounted.complaint(kBoard).value(), HasSubstr("8 of 8 images show 8x5. Count the inner corners"));
  EXPECT_FALSE(cropped.complaint(kBoard));
}

/// Each of OpenCV's corners has one of ours beside it, wherever OpenCV finds the board.
void expect_like_opencv(const std::filesystem::path& folder, double limit_px) {
  const ctl::RecordingFolder recording = *ctl::read_recording(folder);
  const Checkerboard board = wire::to_checkerboard(recording.target.checkerboard());
  double squared = 0, count = 0;
  for (const ctl::ImageEntry& entry : recording.cameras.back().images) {
    GreyImage image = *ctl::read_image(entry.path);
    const std::vector<Corner> ours = find_checkerboard(image, board).corners;
    ASSERT_EQ(ours.size(), board.cols * board.rows) << entry.path;
    std::vector<cv::Point2f> theirs;
    if (!cv::findChessboardCornersSB(pixels_of(image), {board.cols, board.rows}, theirs)) continue;
    for (const cv::Point2f& point : theirs) {
      const auto distance = [&](const Corner& corner) {
        return (corner.pixel - Eigen::Vector2d(point.x, point.y)).squaredNorm();
      };
      squared += distance(std::ranges::min(ours, {}, distance));
      ++count;
    }
  }
  ASSERT_GT(count, 300);
  EXPECT_LT(std::sqrt(squared / count), limit_px);
}

// The limits are about what OpenCV's own corners leave in a calibration, doubled.
TEST(Checkerboard, AgreesWithOpenCvOnPhotographs) {
  NEEDS_DATA("opencv-stereo-checker");
  expect_like_opencv(folder, 0.4);
}

TEST(Checkerboard, AgreesWithOpenCvOnFisheyePhotographs) {
  NEEDS_DATA("boofcv-fisheye-checker");
  expect_like_opencv(folder, 0.4);
}

}  // namespace
}  // namespace calibd
