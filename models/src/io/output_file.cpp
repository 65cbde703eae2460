#include "models/output_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cassert>
#include <cerrno>
#include <epijump/models/error.hpp>
#include <random>
#include <utility>

namespace epijump::detail::models {
namespace {

/// What a pipe holds on Linux.
constexpr std::size_t buffer_bytes = std::size_t{64} << 10;
/// Leaves room for a draft's ending within the 255 bytes that a name may have.
constexpr std::size_t longest_draft_stem = 200;
constexpr mode_t anyone_writes = S_IWUSR | S_IWGRP | S_IWOTH;
/// Before the umask.
constexpr mode_t new_file_mode = S_IRUSR | S_IRGRP | S_IROTH | anyone_writes;

std::string cannot_write(const Destination& destination, int error) {
  return fmt::format("cannot write {}: {}",
                     destination.name == "-" ? "to standard output" : "'" + destination.name + "'",
                     std::generic_category().message(error));
}

/// A copy shares the position and the append flag, which opening /dev/fd/N anew would lose.
int copy_inherited(int descriptor) {
  // One that closes on exec was not inherited: it is some other file that this process has opened.
  if (fcntl(descriptor, F_GETFD) == 0 && (fcntl(descriptor, F_GETFL) & O_ACCMODE) != O_RDONLY)
    return fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
  errno = EBADF;
  return -1;
}

/// Some file systems cannot sync.
bool sync_to_disk(int descriptor) { return fsync(descriptor) == 0 || errno == EINVAL || errno == ENOTSUP; }

}  // namespace

OutputFile::OutputFile(Destination destination) : destination_(std::move(destination)), buffer_(buffer_bytes) {
  switch (destination_.kind) {
    case Destination::Kind::file: descriptor_ = open_draft(); break;
    case Destination::Kind::descriptor: descriptor_ = copy_inherited(destination_.descriptor); break;
    case Destination::Kind::stream: descriptor_ = open(destination_.path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  }
  if (descriptor_ < 0) throw InputError(cannot_write(destination_, errno));
  setp(buffer_.data(), buffer_.data() + buffer_.size());
}

OutputFile::~OutputFile() {
  if (descriptor_ >= 0) {
    // What a stream has been given cannot be taken back, so it should at least end with a whole line.
    if (draft_.empty()) OutputFile::sync();
    ::close(descriptor_);
  }
  if (!draft_.empty()) unlink(draft_.c_str());
}

int OutputFile::open_draft() {
  const std::filesystem::path& path = destination_.path;
  struct stat old {};
  const bool replaces = stat(path.c_str(), &old) == 0;
  if (!replaces && (errno != ENOENT || !path.has_filename())) return -1;
  // A rename asks only for the folder's permission. The mode is looked at too, because root may write to anything.
  if (replaces && ((old.st_mode & anyone_writes) == 0 || access(path.c_str(), W_OK) != 0))
    throw InputError(fmt::format("cannot write '{}': it is read-only", destination_.name));

  // Not the process number, which machines that share a folder may have in common.
  const std::string stem = path.filename().string().substr(0, longest_draft_stem);
  draft_ = path.parent_path() / fmt::format(".{}.{:08x}.part", stem, std::random_device{}());
  const int descriptor =
      open(draft_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, replaces ? S_IRUSR | S_IWUSR : new_file_mode);
  if (descriptor >= 0 && replaces) {
    // Only root can keep the owner, and only a member the group. Another group gets no more than everyone had.
    const bool same_group =
        fchown(descriptor, old.st_uid, old.st_gid) == 0 || fchown(descriptor, static_cast<uid_t>(-1), old.st_gid) == 0;
    const mode_t group = same_group ? S_IRWXG : (old.st_mode & S_IRWXO) << 3;
    fchmod(descriptor, old.st_mode & (S_IRWXU | group | S_IRWXO));
  }
  return descriptor;
}

void OutputFile::note(bool succeeded) {
  if (!succeeded && error_ == 0) error_ = errno;
}

int OutputFile::sync() {
  assert(descriptor_ >= 0);
  for (const char* next = pbase(); next < pptr() && error_ == 0;) {
    const ssize_t written = write(descriptor_, next, pptr() - next);
    note(written >= 0 || errno == EINTR);
    next += std::max<ssize_t>(written, 0);
  }
  setp(pbase(), epptr());
  return error_ == 0 ? 0 : -1;
}

OutputFile::int_type OutputFile::overflow(int_type next) {
  if (sync() != 0) return traits_type::eof();
  return next == traits_type::eof() ? traits_type::not_eof(next) : sputc(traits_type::to_char_type(next));
}

bool OutputFile::reader_left() const { return error_ == EPIPE; }

void OutputFile::check() const {
  if (error_ != 0) throw RunError(cannot_write(destination_, error_));
}

void OutputFile::close() {
  if (descriptor_ < 0) return;
  // Otherwise a power cut could leave the new name on an empty file.
  if (sync() == 0 && !draft_.empty()) note(sync_to_disk(descriptor_));
  note(::close(std::exchange(descriptor_, -1)) == 0);
}

/// The file is whole whether or not this works.
void OutputFile::sync_folder() const {
  const int folder = open(destination_.path.parent_path().c_str(), O_RDONLY | O_CLOEXEC);
  if (folder < 0) return;
  sync_to_disk(folder);
  ::close(folder);
}

void OutputFile::commit() {
  close();
  check();
  if (draft_.empty()) return;
  note(rename(draft_.c_str(), destination_.path.c_str()) == 0);
  check();
  draft_.clear();
  sync_folder();
}

void OutputFile::commit_unless_present() {
  close();
  check();
  // Unlike a rename, a link never replaces a file.
  if (draft_.empty() || link(draft_.c_str(), destination_.path.c_str()) == 0 || errno == EEXIST) return sync_folder();
  // Without hard links, whoever creates an empty file of that name may replace it.
  const int claim = open(destination_.path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, new_file_mode);
  note(claim >= 0 || errno == EEXIST);
  check();
  if (claim < 0) return;
  ::close(claim);
  commit();
}

}  // namespace epijump::detail::models
