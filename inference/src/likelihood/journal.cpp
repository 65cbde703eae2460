#include "likelihood/journal.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <unistd.h>

#include <boost/crc.hpp>
#include <fstream>
#include <sstream>

#include "models/output_file.hpp"

namespace epijump::detail::inference {
namespace {

constexpr std::string_view magic = "epijump fit checkpoint\n";
constexpr std::uint32_t format_version = 1;
constexpr std::size_t frame_bytes = sizeof(std::uint64_t) + sizeof(std::uint32_t);

std::uint32_t checksum(std::string_view bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

Bytes framed(Journal::Kind kind, std::uint64_t key, const Bytes& content) {
  const Bytes body = Archive()(kind, key, content).take();
  return Archive()(std::uint64_t{body.size()}, checksum(body)).take() + body;
}

}  // namespace

bool Journal::is_one(const std::string& path) {
  std::error_code ignored;
  std::string start(magic.size(), '\0');
  return std::filesystem::is_regular_file(path, ignored) &&
         std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start)) && start == magic;
}

Journal::Contents Journal::read(const std::string& path) {
  if (!is_one(path)) throw InputError({path}, "this is not the checkpoint of a fit; name another file");
  std::ostringstream whole;
  whole << std::ifstream(path, std::ios::binary).rdbuf();
  const Bytes bytes = std::move(whole).str();
  Contents contents{.whole_bytes = magic.size() + sizeof format_version};
  std::uint32_t version = format_version;
  if (bytes.size() >= contents.whole_bytes) Archive(bytes.substr(magic.size(), sizeof version))(version);
  if (version != format_version)
    throw InputError({path}, fmt::format("the checkpoint has format {}, which needs a later epijump", version));
  while (contents.whole_bytes + frame_bytes <= bytes.size()) {
    std::uint64_t size = 0;
    std::uint32_t crc = 0;
    Archive(bytes.substr(contents.whole_bytes, frame_bytes))(size, crc);
    const Bytes body = bytes.substr(contents.whole_bytes + frame_bytes, size);
    if (size == 0 || body.size() != size || checksum(body) != crc) break;
    Record& record = contents.records.emplace_back();
    Archive{body}(record.kind, record.key, record.content);
    contents.whole_bytes += frame_bytes + size;
  }
  if (contents.records.empty() || contents.records[0].kind != Kind::header)
    throw InputError({path}, "the checkpoint is damaged at its start; name another file");
  Archive(contents.records[0].content)(contents.header);
  return contents;
}

Journal::Journal(std::string path, const Header& header, bool seed_given) : path_(std::move(path)) {
  const Destination destination(path_);
  if (destination.kind != Destination::Kind::file) throw InputError({path_}, "a checkpoint must be a regular file");
  std::error_code ignored;
  const bool empty = std::filesystem::file_size(path_, ignored) == 0;
  if (!destination.identity || empty) {
    OutputFile file(destination);
    file.stream() << magic << Archive()(format_version).take() << framed(Kind::header, 0, Archive()(header).take());
    empty ? file.commit() : file.commit_unless_present();
  }
  descriptor_ = ::open(path_.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  if (descriptor_ < 0) throw InputError({path_}, fmt::format("cannot open the checkpoint: {}", std::strerror(errno)));
  try {
    resume(header, seed_given);
  } catch (...) {
    ::close(descriptor_);
    throw;
  }
}

Journal::~Journal() {
  ::fsync(descriptor_);
  ::close(descriptor_);
}

void Journal::resume(const Header& header, bool seed_given) {
  if (::flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
    throw InputError({path_}, "another job is using this checkpoint");
  Contents contents = read(path_);
  seed_ = contents.header.seed;
  if (contents.header.fingerprint != header.fingerprint) {
    throw InputError({path_},
                     fmt::format("the checkpoint is of a fit with another {}; name another file",
                                 contents.header.method != header.method ? "method, " + contents.header.method
                                                                         : "model, other data or other flags"));
  }
  if (seed_given && seed_ != header.seed)
    throw InputError({path_}, fmt::format("the checkpoint is of a fit with --seed {}; name another file", seed_));
  if (::ftruncate(descriptor_, static_cast<off_t>(contents.whole_bytes)) != 0)
    throw InputError({path_}, fmt::format("cannot write the checkpoint: {}", std::strerror(errno)));
  for (Record& record : contents.records) {
    keys_.insert(record.key);
    if (record.kind == Kind::task) tasks_[record.key] = std::move(record.content);
  }
}

const Bytes* Journal::find(std::uint64_t key) const {
  const auto task = tasks_.find(key);
  return task == tasks_.end() ? nullptr : &task->second;
}

void Journal::add(Kind kind, std::uint64_t key, const Bytes& content) {
  if (!keys_.insert(key).second) return;
  const Bytes record = framed(kind, key, content);
  for (std::string_view left = record; !left.empty();) {
    const ssize_t written = ::write(descriptor_, left.data(), left.size());
    if (written < 0 && errno != EINTR)
      throw RunError(fmt::format("{}: cannot write the checkpoint: {}", path_, std::strerror(errno)));
    left.remove_prefix(std::max<ssize_t>(written, 0));
  }
}

}  // namespace epijump::detail::inference
