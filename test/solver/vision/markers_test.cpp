#include <numeric>

#include <gmock/gmock.h>
#include <opencv2/imgproc.hpp>

#include "solver/vision/find_target.h"
#include "test/solver/vision/pictures.h"
#include "test/support/astrobee.h"
#include "test/support/simulation.h"

namespace calibd {
namespace {

using test::pixels_of, test::vga;
using testing::AllOf, testing::ElementsAre, testing::HasSubstr, testing::IsEmpty;

Target grid(int cols = 6, int rows = 4) { return *Target::from_markers(*april_grid(cols, rows, 0.05, 0.3)); }

MarkerSet row_of(const char* family, int border, const std::vector<int>& ids) {
  MarkerSet set{{find_marker_family(family), border}, {}};
  for (const int id : ids)
    set.markers.push_back(Marker::square(id, {0.09 * static_cast<double>(set.markers.size()), 0}, 0.06));
  return set;
}

Pose head_on(const Target& target, double range) {
  const Eigen::Vector3d middle = target.spread().T_points_plane.translation;
  return sim::looking_at(target, middle + range * Eigen::Vector3d(0.1, 0.05, 1), middle, 0.1).inverse();
}

GreyImage picture(const MarkerSet& set, const Pose& pose, const Lens& lens = vga(), const sim::Sensor& sensor = {}) {
  sim::Random random(1);
  return sim::Renderer(lens, sensor).render(sim::Scenery(set), {&pose, 1}, random);
}

std::vector<int> ids_in(const Target& target, const std::vector<Corner>& corners) {
  std::vector<int> ids;
  for (const Corner& corner : corners) {
    if (corner.point % 4 == 0) ids.push_back(target.id_of(corner.point) / 4);
  }
  return ids;
}

struct Score {
  double rms_px = 0, worst_px = 0, found_share = 0;
};

/// Over random views. The share is of the markers that the planner counts on.
Score score(
    const Target& target, const Lens& lens, const sim::Sensor& sensor, int views,
    const std::function<void(GreyImage&)>& spoil = [](GreyImage&) {}) {
  const sim::Renderer renderer(lens, sensor);
  const sim::Scenery scenery = sim::Scenery::of(target);
  ViewBox box = ViewBox::suited_to(target, lens);
  box.high.z() *= 0.6;
  sim::Random random(3);
  double squares = 0, corners = 0, wanted = 0, found = 0, worst = 0;
  for (int view = 0; view < views; ++view) {
    const Pose pose = test::random_view(target, lens, box, random);
    GreyImage image = renderer.render(scenery, {&pose, 1}, random);
    spoil(image);
    const std::vector<Corner> seen = find_markers(image, target).corners;
    for (const Corner& corner : seen) {
      const double error = (corner.pixel - lens.project(pose * target.points()[corner.point]).value()).norm();
      squares += error * error;
      worst = std::max(worst, error);
      ++corners;
    }
    for (const int point : findable_points(target, lens, pose)) {
      found += static_cast<double>(std::ranges::count(seen, point, &Corner::point));
      ++wanted;
    }
  }
  std::printf("%.3f px RMS, %.2f at worst; %.1f %% found\n", std::sqrt(squares / corners), worst, 100 * found / wanted);
  return {std::sqrt(squares / corners), worst, found / wanted};
}

void expect_good(const Score& score, double rms_px, double found_share = 0.98) {
  EXPECT_LT(score.rms_px, rms_px);
  EXPECT_LT(score.worst_px, 1);  // A wrong id would be many pixels off.
  EXPECT_GT(score.found_share, found_share);
}

TEST(MarkerFamily, HasTheWordsOfAstrobeesDock) {
  const std::vector<std::uint64_t>& codes = find_marker_family("alvar5x5")->codes;
  EXPECT_THAT(std::vector(codes.begin() + 17, codes.begin() + 28),
              ElementsAre(0x2cd4dd, 0x2cd6d6, 0x2cd5f4, 0x2cd5ce, 0x2cd6ec, 0x2cd4e7, 0x2cd7c5, 0x2cd4be, 0x2cd79c,
                          0x2cd597, 0x2cd6b5));
  EXPECT_EQ(codes[0], 0x1bdd7ffU);
  EXPECT_EQ(codes[255], 0x0005484U);
}

// The row-by-row words of the second AprilTag library, which Kalibr prints.
TEST(MarkerFamily, HasTheAprilTagsRowByRow) {
  EXPECT_EQ(find_marker_family("tag36h11")->codes[0], 0xd5d628584U);
  EXPECT_EQ(find_marker_family("tag36h11")->codes[1], 0xd97f18b49U);
  EXPECT_EQ(find_marker_family("tag25h9")->codes[0], 0x155cbf1U);
}

TEST(Markers, OfAnAprilGridAreFoundAtAnyRollAndInPart) { expect_good(score(grid(), vga(), {}, 25), 0.05); }

TEST(Markers, OfPlainAprilTagsAreFound) {
  for (const char* family : {"tag36h11", "tag25h9"}) {
    expect_good(score(*Target::from_markers(row_of(family, 1, {3, 0, 34, 7})), vga(), {}, 20), 0.06);
  }
}

TEST(Markers, AreFoundThroughAFisheye) {
  expect_good(score(grid(4, 3), test::typical_lens("pinhole-equi"), {}, 25), 0.07);
}

TEST(Markers, OfTheDockAreFoundByEachOfAstrobeesCameras) {
  const test::Astrobee robot;
  for (const char* name : {"navcam", "hazcam", "perchcam"}) {
    expect_good(score(robot.dock, robot.camera(name).lens, robot.camera(name).sensor, 20), 0.1);
  }
}

TEST(Markers, AreFoundInTheDarkOnAnOffsetAndAmongHotPixels) {
  const test::Astrobee robot;
  const Lens lens = robot.camera("hazcam").lens;
  const sim::Sensor dim{.bits = 16, .white = 90, .blur_px = 0.5, .noise = 2, .vignetting = 0.8};
  expect_good(score(robot.dock, lens, dim, 30), 0.2, 0.95);
  expect_good(score(robot.dock, lens, dim, 30, [](GreyImage& image) { pixels_of(image) += 30'000; }), 0.2, 0.95);
  const auto heat = [](GreyImage& image) {
    for (int i = 0; i < 40; ++i) pixels_of(image).at<std::uint16_t>(i * 37 % 171, i * 101 % 224) = 65'535;
  };
  expect_good(score(robot.dock, lens, dim, 30, heat), 0.2, 0.9);
}

TEST(Markers, KeepTheirSizeUnderGammaAndSaturation) {
  const Target dock = test::Astrobee().dock;
  const auto gamma = [](GreyImage& image) {
    for (std::uint8_t& value : image.bytes) value = static_cast<std::uint8_t>(255 * std::pow(value / 255.0, 0.45));
  };
  expect_good(score(dock, vga(), {.blur_px = 1}, 15, gamma), 0.12);
  expect_good(score(dock, vga(), {.white = 400, .blur_px = 1}, 15),
              0.25);  // Taken at face value, each edge would be 0.7 px off.
}

TEST(Markers, TooSmallToReadAreVerifiedWhereAPoseExpectsThem) {
  const Target dock = test::Astrobee().dock;
  const Pose pose = head_on(dock, 1.1);  // The six small ones are 10 px wide.
  MarkerSet small = *dock.markers();
  std::erase_if(small.markers, [](const Marker& marker) { return marker.size() > 0.03 || marker.id == 24; });
  const GreyImage image = picture(small, pose);
  EXPECT_THAT(find_markers(image, dock).corners, IsEmpty());

  const Pose rough = pose.moved((Vector6d() << 0, 0, 0.005, 0.003, -0.002, 0.01).finished());
  const auto found =
      look_again(image, *dock.markers(), expect_markers(small.style, dock.points(), vga(), rough, kLeastCellPixels));
  EXPECT_THAT(ids_in(dock, found), ElementsAre(18, 19, 20, 23, 25));
  for (const Corner& corner : found)
    EXPECT_LT((corner.pixel - *vga().project(pose * dock.points()[corner.point])).norm(), 0.4);
}

TEST(Markers, ThatAreOtherThanExpectedFailTheSecondLookHoweverSmall) {
  // The second and the third differ from those expected in only four cells.
  const Target declared = *Target::from_markers(row_of("alvar5x5", 2, {17, 18, 19, 20}));
  for (int step = 0; step < 16; ++step) {
    const Pose pose = head_on(declared, 1.2 + 0.2 * step);  // From 26 px wide to 7.
    const GreyImage image = picture(row_of("alvar5x5", 2, {17, 34, 18, 20}), pose, vga(), {.blur_px = 0.5});
    const auto expected = expect_markers(declared.markers()->style, declared.points(), vga(), pose, kLeastCellPixels);
    EXPECT_THAT(ids_in(declared, look_again(image, *declared.markers(), expected)), ElementsAre(17, 20)) << step;
  }
}

TEST(Markers, NeverGetAWrongIdHoweverSmallOrBlurred) {
  std::vector<int> all(256);
  std::iota(all.begin(), all.end(), 0);
  sim::Random random(5);
  int read = 0;
  for (int trial = 0; trial < 300; ++trial) {
    std::ranges::shuffle(all, random);
    const MarkerSet shown = row_of("alvar5x5", 2, {all.begin(), all.begin() + 4});
    const Lens lens = test::make_lens("pinhole-radtan", {200, 100}, {200, 200, 100, 50});
    const Pose pose = head_on(*Target::from_markers(shown), 0.45 + 0.002 * trial);
    const MarkerIds seen =
        read_any_markers(picture(shown, pose, lens, {.blur_px = 0.5 + 0.25 * (trial % 7), .noise = 6}));
    for (const int id : seen.ids) EXPECT_THAT(std::span(all).first(4), testing::Contains(id)) << "trial " << trial;
    read += static_cast<int>(seen.ids.size());
  }
  EXPECT_GT(read, 300);
}

TEST(Markers, ThatAreStrayOrRepeatedAreLeftOut) {
  const Target declared = *Target::from_markers(row_of("alvar5x5", 2, {1, 2, 3, 4, 5}));
  const Pose pose = head_on(declared, 0.8);
  const auto found_in = [&](const std::vector<int>& shown) {
    return find_markers(picture(row_of("alvar5x5", 2, shown), pose), declared);
  };
  EXPECT_THAT(ids_in(declared, found_in({1, 2, 3, 69, 5}).corners), ElementsAre(1, 2, 3, 5));
  EXPECT_THAT(ids_in(declared, found_in({1, 2, 3, 5, 69}).corners), ElementsAre(1, 2, 3));
  EXPECT_THAT(found_in({2, 69, 2}).corners, IsEmpty());

  const MarkerSearch twice = found_in({1, 2, 3, 4, 2});
  EXPECT_THAT(ids_in(declared, twice.corners), ElementsAre(1, 2, 3, 4));
  for (const Corner& corner : twice.corners)
    EXPECT_LT((corner.pixel - *vga().project(pose * declared.points()[corner.point])).norm(), 0.3);
}

TEST(Markers, WithAHiddenSideAreLeftOutButAHiddenCornerIsPlaced) {
  const Target target = *Target::from_markers(row_of("alvar5x5", 2, {1, 2, 3}));
  const Pose pose = head_on(target, 0.5);
  const auto pixel_of = [&](int point) { return *vga().project(pose * target.points()[point]); };
  const auto point_of = [&](int point) {
    return cv::Point(static_cast<int>(pixel_of(point).x()), static_cast<int>(pixel_of(point).y()));
  };
  for (const int grey : {20, 120, 215}) {
    GreyImage image = picture(*target.markers(), pose);
    cv::Mat pixels = pixels_of(image);
    cv::line(pixels, point_of(9), point_of(10), grey, 8);
    cv::circle(pixels, point_of(0), 6, grey, cv::FILLED);
    const std::vector<Corner> found = find_markers(image, target).corners;
    ASSERT_THAT(ids_in(target, found), ElementsAre(1, 2)) << grey;
    EXPECT_LT((found[0].pixel - pixel_of(0)).norm(), 0.2);
  }
}

TEST(Markers, AreNotSeenInBlankRandomOrCheckeredImages) {
  const Target target = grid();
  cv::RNG random(5);
  for (const Resolution size : {Resolution{16, 16}, {17, 900}, {1, 1}, {640, 480}}) {
    for (const int bits : {8, 16}) {
      GreyImage image = GreyImage::black(size, bits);
      EXPECT_THAT(find_markers(image, target).seen.ids, IsEmpty());
      random.fill(pixels_of(image), cv::RNG::UNIFORM, 0, 1 << bits);
      EXPECT_THAT(find_markers(image, target).seen.ids, IsEmpty());
    }
  }
  sim::Random noise(1);
  const Pose pose{rotation_exp({0.2, 0.1, 0.3}), {-0.15, -0.1, 0.6}};
  EXPECT_THAT(read_any_markers(sim::Renderer(vga(), {}).render({9, 6, 0.04, 0.04}, pose, noise)).ids, IsEmpty());
}

TEST(TargetSearch, MeasuresBlur) {
  const Pose board_pose{rotation_exp({0.2, 0.1, 0.3}), {-0.15, -0.1, 0.6}};
  for (const double blur_px : {0.7, 1.5, 2.5}) {
    const double expected = std::hypot(blur_px, 0.29);
    EXPECT_NEAR(
        find_target(picture(*grid().markers(), head_on(grid(), 0.5), vga(), {.blur_px = blur_px}), grid()).blur_px,
        expected, 0.15 * expected);
    sim::Random random(1);
    const GreyImage board = sim::Renderer(vga(), {.blur_px = blur_px}).render({9, 6, 0.04, 0.04}, board_pose, random);
    EXPECT_NEAR(find_target(board, test::board(9, 6)).blur_px, expected, 0.3 * expected);
  }
}

std::string complaint_about(const GreyImage& image, const Target& target) {
  const TargetSearch found = find_target(image, target);
  TargetCensus census;
  census.add(found.corners.size(), found.unanchored, found.instead);
  return census.complaint(target).value_or("none");
}

TEST(TargetCensus, SaysWhichFamilyAndIdsWereSeenInstead) {
  const Target dock = test::Astrobee().dock;
  const GreyImage of_dock = picture(*dock.markers(), head_on(dock, 0.45)),
                  of_grid = picture(*grid().markers(), head_on(grid(), 0.6));
  EXPECT_EQ(complaint_about(of_dock, dock), "none");
  EXPECT_EQ(complaint_about(of_grid, grid()), "none");
  EXPECT_THAT(complaint_about(of_dock, grid()),
              AllOf(HasSubstr("declared as tag36h11 ids 0 to 23"), HasSubstr("show alvar5x5 ids 17 to 27")));
  EXPECT_THAT(complaint_about(of_dock, test::board(9, 6)), HasSubstr("show alvar5x5 ids 17 to 27"));
  // At half the size, only the larger markers can be read.
  const Lens large = test::make_lens("pinhole-radtan", {1280, 960}, {520, 520, 640, 480});
  EXPECT_THAT(complaint_about(picture(*dock.markers(), head_on(dock, 0.45), large), test::board(9, 6)),
              HasSubstr("show alvar5x5 ids 17 to 27"));
  EXPECT_THAT(complaint_about(of_dock, *Target::from_markers(row_of("alvar5x5", 2, {1, 2}))),
              HasSubstr("show alvar5x5 ids 17 to 27"));
  EXPECT_THAT(complaint_about(of_grid, *Target::from_markers(row_of("tag36h11", 1, {1, 2}))),
              HasSubstr("0 to 23 (border_bits 2)"));
  for (const Target& wrong : {grid(4, 6), grid(5, 5), grid(7, 4)}) {
    EXPECT_THAT(complaint_about(of_grid, wrong), AllOf(HasSubstr("tag36h11 ids 0 to 23"), HasSubstr("not laid out")));
  }
}

}  // namespace
}  // namespace calibd
