#include "daemon/ctl/formats/image_codecs.h"
#include "daemon/ctl/formats/text.h"
#include "daemon/ctl/interrupt.h"
#include "daemon/ctl/private_daemon.h"
#include "daemon/ctl/report/sensor_text.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/wire/files.h"
#include "daemon/wire/pixels.h"
#include "daemon/wire/printable.h"

namespace calibd::ctl {
namespace {

/// Without `--socket`, the devices are this computer's.
Result<v1::Answer> ask_about_devices(const Arguments& arguments, const v1::Command& command) {
  catch_interrupts();
  PrivateDaemon own;
  auto client = reach_daemon(arguments, own);
  if (!client) return client.error();
  return client->ask(command);
}

Status save_picture(const v1::Preview::Picture& picture, const std::filesystem::path& path) {
  v1::Frame header;
  header.set_bits(8);
  header.set_encoding(v1::Frame::ROW_DELTA_ZSTD);
  if (std::min(picture.width(), picture.height()) == 0 || std::max(picture.width(), picture.height()) > 4096)
    return unavailable("the daemon's picture has no usable size; check that both ends are of one version");
  const auto image = wire::decode_pixels(
      header, {static_cast<int>(picture.width()), static_cast<int>(picture.height())}, picture.pixels());
  if (!image) return image.error();
  const auto bytes = lower_case(path.extension().string()) == ".pgm" ? encode_pgm(*image) : encode_png(*image);
  return bytes ? replace_file(path, *bytes) : bytes.error();
}

}  // namespace

Result<Exit> list_devices(const Arguments& arguments) {
  v1::Command command;
  command.mutable_list_devices();
  const auto answer = ask_about_devices(arguments, command);
  if (!answer) return answer.error();
  print(arguments.json ? to_json(answer->devices()) : devices_text(answer->devices()));
  return Exit::kOk;
}

Result<Exit> snapshot(const Arguments& arguments) {
  if (arguments.socket.empty() && arguments.config.empty())
    return bad_input("this needs a daemon's --socket, or a --config for this computer's devices");
  if (const std::string extension = lower_case(std::filesystem::path(arguments.save).extension().string());
      !arguments.save.empty() && extension != ".png" && extension != ".pgm")
    return bad_input(arguments.save + ": a picture is written as PNG or PGM; end its name in .png or .pgm");
  if (const Status can_save = check_save(arguments); !can_save) return can_save.error();
  v1::Command command;
  command.mutable_get_preview()->set_sensor(printable(arguments.subject));
  command.mutable_get_preview()->set_max_side(arguments.side);
  const auto answer = ask_about_devices(arguments, command);
  if (!answer) return answer.error();

  v1::Preview preview = answer->preview();
  // The name comes from the link, and must not lead out of this folder.
  const std::string path =
      arguments.save.empty() ? std::filesystem::path(preview.sensor() + ".png").filename().string() : arguments.save;
  if (preview.has_picture()) {
    if (const Status saved = save_picture(preview.picture(), path); !saved) return saved.error();
    preview.mutable_picture()->clear_pixels();
  }
  print(arguments.json ? to_json(preview) : preview_text(preview, path));
  return Exit::kOk;
}

}  // namespace calibd::ctl
