#include "daemon/ctl/download.h"

#include "daemon/ctl/interrupt.h"
#include "daemon/ctl/verbs/console.h"
#include "daemon/ctl/verbs/recordings.h"

namespace calibd::ctl {

Result<Exit> download_recording(const Arguments& arguments) {
  const auto id = stored_id(arguments.subject);
  if (!id) return bad_input("name the recording as `calibctl recordings` does, such as stored:3");
  auto client = connect(arguments);
  const auto header = client ? fetch_header(*client, *id) : client.error();
  catch_interrupts();
  const auto home = header ? TemporaryFolder::make_for(arguments.out) : header.error();
  const auto notes = home ? download(*client, *id, *header, !arguments.no_images, (*home)->path()) : home.error();
  const Status kept = notes ? (*home)->keep() : notes.error();
  if (!kept) return kept.error();
  return print_written(arguments, {arguments.out}, *notes);
}

}  // namespace calibd::ctl
