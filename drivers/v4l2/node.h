#pragma once

#include <string>

#include <linux/videodev2.h>

#include "drivers/descriptor.h"
#include "solver/result.h"

namespace calibd::v4l2 {

/// An open /dev/video node that can stream frames in.
class Node {
 public:
  /// `Fault::kNotFound` if there is nothing at the path, and `Fault::kBadInput` if that is no camera.
  static Result<Node> open(const std::string& path);

  /// An ioctl. If it fails, `errno` says why.
  bool call(unsigned long request, void* argument) const;
  template <class Argument>
  bool ask(unsigned long request, Argument& argument) const {
    return call(request, &argument);
  }
  /// The failure of the last request, which was made in order to do `what`.
  Error failure(const std::string& what) const;

  const std::string& path() const { return path_; }
  int descriptor() const { return file_.get(); }
  const std::string& card() const { return card_; }
  /// A USB camera's, if it has one.
  std::string serial() const;
  v4l2_buf_type buffer_type() const { return type_; }
  bool is_multi_planar() const { return type_ == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE; }
  /// It is the end of a pipeline that something else must set up.
  bool needs_pipeline() const { return needs_pipeline_; }

 private:
  Node(std::string path, Descriptor file) : path_(std::move(path)), file_(std::move(file)) {}

  std::string path_, card_;
  Descriptor file_;
  v4l2_buf_type type_ = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  bool needs_pipeline_ = false;
};

/// A driver's fixed array of characters, which need not end in a zero.
template <class Character, std::size_t kLength>
std::string text_of(const Character (&characters)[kLength]) {
  const std::string whole(characters, characters + kLength);
  return whole.substr(0, whole.find('\0'));
}

}  // namespace calibd::v4l2
