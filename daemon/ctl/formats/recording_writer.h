#pragma once

#include <span>

#include "daemon/ctl/formats/image_codecs.h"
#include "daemon/ctl/formats/output.h"
#include "daemon/ctl/formats/recording_folder.h"

namespace calibd::ctl {

struct CsvTable {
  std::string_view file, header;
};
inline constexpr CsvTable kImuTable{"data.csv", "time_ns,wx,wy,wz,ax,ay,az"},
    kPoseTable{"poses.csv", "time_ns,x,y,z,qx,qy,qz,qw"}, kJointTable{"joints.csv", ""},
    kCornerTable{"corners.csv", "time_ns,point_id,u,v"}, kTrackTable{"tracks.csv", "time_ns,track_id,u,v"},
    kSpotTable{"stripe.csv", "time_ns,ray_id,u,v"};

/// One sensor's folder of a recording, as it is written.
class SensorWriter {
 public:
  /// Unless it is `compact`, grey images are PGM files, which take no time to encode.
  SensorWriter(std::filesystem::path folder, bool compact) : folder_(std::move(folder)), compact_(compact) {}

  const std::filesystem::path& folder() const { return folder_; }

  /// Every value with all its digits.
  Status add_row(const CsvTable& table, std::int64_t time_ns, std::span<const double> values);
  Status add_image(std::int64_t time_ns, const Channels& image, const std::string& within = {});
  /// A PNG or a JPEG.
  Status add_file(std::int64_t time_ns, std::string_view bytes);
  /// A folder has one set of settings, so depth with other ones than the first is refused.
  Status add_depth(std::int64_t time_ns, const GreyImage& depth, const TofSettings& settings);
  /// Lines for its `sensor.yaml`.
  void describe(const std::string& lines) { description_ += lines; }
  void describe(const v1::Camera& camera);

  /// Empty unless the folder could not hold all that it was given.
  std::string loss() const;
  Status close();

 private:
  std::filesystem::path folder_;
  bool compact_;
  std::map<std::string_view, OutputFile> tables_;
  std::string description_;
  std::optional<TofSettings> tof_;
  bool mixes_exposures_ = false;
};

/// In quotes, as YAML reads it back.
std::string yaml_text(std::string_view text);

}  // namespace calibd::ctl
