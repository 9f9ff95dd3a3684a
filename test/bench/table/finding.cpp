// The detectors beside OpenCV's and libapriltag, and beside themselves on frames with no target.
#include <apriltag/apriltag.h>
#include <apriltag/tag36h11.h>
#include <fmt/core.h>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>
#include <unistd.h>

#include "daemon/ctl/formats/image_file.h"
#include "daemon/ctl/formats/recording_folder.h"
#include "daemon/wire/translate.h"
#include "solver/procedures/cameras/cameras.h"
#include "solver/vision/find_target.h"
#include "test/bench/table/rows.h"
#include "test/bench/table/side.h"
#include "test/support/astrobee.h"
#include "test/support/measuring.h"
#include "test/support/shared_data.h"

namespace calibd::bench {
namespace {

constexpr std::array kBoardSets = {"opencv-stereo-checker", "boofcv-fisheye-checker", "kinect2-tof-colour"};

struct Album {
  std::string name;
  Target target;
  std::vector<GreyImage> images;

  std::string title() const {
    return fmt::format("{}, {}x{}", name, images.at(0).resolution.width, images.at(0).resolution.height);
  }
};

using Detector = std::function<std::vector<Corner>(const GreyImage&)>;

cv::Mat pixels_of(const GreyImage& image) {
  return {image.resolution.height, image.resolution.width, CV_8U, const_cast<std::uint8_t*>(image.bytes.data())};
}

/// The images of a recording's last camera.
std::optional<Album> read_album(const std::string& name) {
  if (!is_present(test::shared_data(name))) return std::nullopt;
  const ctl::RecordingFolder recording = *ctl::read_recording(test::shared_data(name));
  Album album{"`" + name + "`", *wire::to_target(recording.target), {}};
  for (const ctl::ImageEntry& entry : recording.cameras.back().images)
    album.images.push_back(*ctl::read_image(entry.path));
  return album;
}

/// libapriltag reads no double border, so these are plain tags, in the dock's places, through the NavCam. Each image's
/// true corners are added to `truths`.
Album render_tags(std::vector<std::vector<Eigen::Vector2d>>& truths) {
  const test::Astrobee robot;
  const sim::CameraTruth camera = robot.camera("navcam");
  const sim::Renderer renderer(camera.lens, camera.sensor);
  Album album{"rendered AprilTags",
              *Target::from_markers({{find_marker_family("tag36h11"), 1}, robot.dock.markers().value().markers}),
              {}};
  sim::Random random(1);
  for (int view = 0; view < 30; ++view) {
    const Pose pose = test::random_view(album.target, camera.lens, robot.box, random);
    album.images.push_back(renderer.render(sim::Scenery::of(album.target), {&pose, 1}, random));
    truths.emplace_back();
    for (const Eigen::Vector3d& point : album.target.points()) {
      if (const auto pixel = camera.lens.project(pose * point)) truths.back().push_back(*pixel);
    }
  }
  return album;
}

Detector by_calibd(const Target& target) {
  return [&target](const GreyImage& image) {
    TargetSearch found = find_target(image, target);
    return found.unanchored ? std::vector<Corner>() : std::move(found.corners);
  };
}

Detector by_opencv(const Checkerboard& board, bool sector_based) {
  return [size = cv::Size(board.cols, board.rows), sector_based](const GreyImage& image) {
    std::vector<cv::Point2f> found;
    std::vector<Corner> corners;
    const cv::Mat pixels = pixels_of(image);
    if (!(sector_based ? cv::findChessboardCornersSB(pixels, size, found)
                       : cv::findChessboardCorners(pixels, size, found))) {
      return corners;
    }
    if (!sector_based)
      cv::cornerSubPix(pixels, found, {5, 5}, {-1, -1}, {cv::TermCriteria::COUNT + cv::TermCriteria::EPS, 30, 0.01});
    for (const cv::Point2f& at : found) corners.push_back({static_cast<int>(corners.size()), {at.x, at.y}});
    return corners;
  };
}

/// It seeks outlines in the image shrunk by that factor. Its corners are not numbered.
Detector by_libapriltag(float decimation) {
  const std::shared_ptr<apriltag_family_t> family(tag36h11_create(), tag36h11_destroy);
  const std::shared_ptr<apriltag_detector_t> peer(
      apriltag_detector_create(), [family](apriltag_detector_t* detector) { apriltag_detector_destroy(detector); });
  apriltag_detector_add_family(peer.get(), family.get());
  peer->quad_decimate = decimation;
  return [peer](const GreyImage& image) {
    image_u8_t pixels{image.resolution.width, image.resolution.height, image.resolution.width, pixels_of(image).data};
    zarray_t* found = apriltag_detector_detect(peer.get(), &pixels);
    std::vector<Corner> corners;
    for (int i = 0; i < zarray_size(found); ++i) {
      apriltag_detection_t* tag = nullptr;
      zarray_get(found, i, static_cast<void*>(&tag));
      for (const auto& at : tag->p) corners.push_back({0, {at[0] - 0.5, at[1] - 0.5}});  // Its pixels start at 0.
    }
    apriltag_detections_destroy(found);
    return corners;
  };
}

using Judge = std::function<std::string(const std::vector<Sighting>&)>;

/// The mean time for an image. The judge gets the sightings that have corners, each numbered by its image.
std::optional<Side> search(const Album& album, const Detector& detect, const Judge& judge) {
  const auto look = [&](std::vector<Sighting>& sightings) {
    double ms = 0;
    for (std::int64_t i = 0; i < std::ssize(album.images); ++i) {
      Sighting sighting{i, {}};
      ms += least_ms(kRuns, [&] { sighting.corners = detect(album.images[i]); });
      if (!sighting.corners.empty()) sightings.push_back(std::move(sighting));
    }
    return ms / static_cast<double>(album.images.size());
  };
  return in_child([&] {
    std::vector<Sighting> sightings;
    const double before = test::peak_megabytes(::getpid()), ms = look(sightings);
    const double megabytes = test::peak_megabytes(::getpid()) - before;
    return Side{ms, judge(sightings), megabytes};
  });
}

/// Every side's corners are calibrated alike: by calibd, with its choice of model and a flat board.
Judge by_calibrating(const Album& album) {
  return [&album](const std::vector<Sighting>& sightings) {
    const RigEstimate estimate = *calibrate_cameras(album.target, {{"cam0", album.images[0].resolution, sightings}},
                                                    {.shape = TargetShape::Kind::kRigid});
    const Fit& fit = estimate.cameras.at(0).fit;
    return fmt::format("{} of {} boards, RMS {:.3f} px, {} outliers", sightings.size(), album.images.size(),
                       fit.rms_px(), fit.points_rejected);
  };
}

/// The same scenes, with the target and a margin round it painted over.
Album without_target(const Album& album) {
  Album empty = album;
  for (GreyImage& image : empty.images) {
    std::vector<cv::Point> corners, hull;
    for (const Corner& corner : find_target(image, album.target).corners)
      corners.emplace_back(cvRound(corner.pixel.x()), cvRound(corner.pixel.y()));
    if (corners.empty()) continue;
    cv::convexHull(corners, hull);
    const cv::Scalar middle = cv::mean(hull);
    for (cv::Point& at : hull) at += (at - cv::Point(cvRound(middle[0]), cvRound(middle[1]))) / 2;
    cv::Mat pixels = pixels_of(image);
    cv::fillConvexPoly(pixels, hull, cv::mean(pixels));
  }
  return empty;
}

/// Each image becomes two rounds of a live camera's frames, which pan to and fro by 5 px each. The mean time is that of
/// the second.
std::optional<Side> follow(const Album& album) {
  return in_child([&] {
    constexpr int kRound = TargetFollower::kRound;
    double ms = 0;
    int found = 0;
    for (const GreyImage& still : album.images) {
      TargetFollower follower(album.target);
      GreyImage image = still;
      for (int frame = -kRound; frame < kRound; ++frame) {
        const double pan = std::abs((frame + kRound) % 4 - 2) - 1;
        cv::warpAffine(pixels_of(still), pixels_of(image), cv::Matx23d(1, 0, 4 * pan, 0, 1, 3 * pan),
                       pixels_of(still).size(), cv::INTER_NEAREST, cv::BORDER_REPLICATE);
        TargetSearch search;
        const double taken = least_ms(1, [&] { search = follower.find(image); });
        if (frame < 0) continue;
        ms += taken;
        found += search.corners.empty() || search.unanchored ? 0 : 1;
      }
    }
    const int frames = kRound * static_cast<int>(album.images.size());
    return Side{ms / frames, fmt::format("found in {} of {}", found, frames)};
  });
}

void compare_with_empty(const Album& album) {
  const Judge count = [&](const std::vector<Sighting>& sightings) {
    return fmt::format("found in {} of {}", sightings.size(), album.images.size());
  };
  const Detector detect = by_calibd(album.target);
  const Album empty = without_target(album);
  std::vector<Measure> measures = {[&] { return search(album, detect, count); },
                                   [&] { return search(empty, detect, count); }};
  if (album.target.checkerboard())
    measures.insert(measures.end(), {[&] { return follow(empty); }, [&] { return follow(album); }});
  const auto sides = in_turn(4, measures);
  print_row(album.title(), sides[0], "the target painted over", sides[1], "at most 3");
  if (sides.size() == 2) return;
  print_row("the same", sides[0], "painted over, live", sides[2], "at most 3");
  print_row("the same", sides[0], "with the target, live", sides[3], "");
}

}  // namespace

void compare_boards() {
  for (const char* name : kBoardSets) {
    const auto album = read_album(name);
    if (!album) continue;
    const Checkerboard board = album->target.checkerboard().value();
    const Judge judge = by_calibrating(*album);
    const auto ours = search(*album, by_calibd(album->target), judge);
    print_row(album->title(), ours, "`findChessboardCornersSB`", search(*album, by_opencv(board, true), judge), "30");
    print_row("the same", ours, "`findChessboardCorners` and `cornerSubPix`",
              search(*album, by_opencv(board, false), judge), "2");
  }
}

void compare_markers() {
  std::vector<std::vector<Eigen::Vector2d>> truths;
  const Album album = render_tags(truths);
  const Judge judge = [&](const std::vector<Sighting>& sightings) {
    double squares = 0, corners = 0;
    for (const Sighting& sighting : sightings) {
      for (const Corner& corner : sighting.corners) {
        const auto miss = [&](const Eigen::Vector2d& truth) { return (truth - corner.pixel).squaredNorm(); };
        squares += miss(std::ranges::min(truths[sighting.time_ns], {}, miss));
        ++corners;
      }
    }
    return fmt::format("{} tags, {:.2f} px from the truth", corners / 4, std::sqrt(squares / corners));
  };
  const auto ours = search(album, by_calibd(album.target), judge);
  print_row(album.title(), ours, "libapriltag at full resolution", search(album, by_libapriltag(1), judge), "4");
  print_row("the same", ours, "libapriltag at half, its default", search(album, by_libapriltag(2), judge), "");
}

void compare_empty_frames() {
  for (const char* name : kBoardSets) {
    if (const auto album = read_album(name)) compare_with_empty(*album);
  }
  std::vector<std::vector<Eigen::Vector2d>> truths;
  compare_with_empty(render_tags(truths));
}

}  // namespace calibd::bench
