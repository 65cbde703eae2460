#include "ensemble/checkpoint.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <boost/crc.hpp>
#include <cerrno>

#include "models/output_file.hpp"

namespace epijump {
void transfer(detail::engine::Archive& archive, Grid& grid) {
  archive(grid.times, grid.variables, grid.dimensions, grid.groups);
}
}  // namespace epijump

namespace epijump::detail::engine {

void transfer(Archive& archive, Checkpoint::Header& header) {
  archive(header.results_version, header.model_hash, header.options_hash, header.seed, header.version, header.method,
          header.chunking, header.quantile_levels, header.grid);
  // A calendar comes last, and only if there is one.
  auto& calendar = header.grid.calendar;
  if (archive.has_more() && !calendar) calendar.emplace();
  if (calendar) archive(calendar->start, calendar->unit);
}

namespace {

constexpr std::string_view magic = "epijump checkpoint\n";
constexpr std::uint32_t format_version = 1;

std::uint32_t checksum(const Bytes& bytes) {
  boost::crc_32_type crc;
  crc.process_bytes(bytes.data(), bytes.size());
  return crc.checksum();
}

/// A length, that many bytes, and their checksum.
template <class... Parts>
Bytes record(const Parts&... parts) {
  const Bytes payload = Archive()(parts...).take();
  return Archive()(payload, checksum(payload)).take();
}

Bytes read_at(int descriptor, std::uint64_t offset, std::size_t size) {
  Bytes bytes(size, '\0');
  std::size_t got = 0;
  while (got < size) {
    const auto step = pread(descriptor, &bytes[got], size - got, static_cast<off_t>(offset + got));
    if (step <= 0) break;
    got += step;
  }
  bytes.resize(got);
  return bytes;
}

}  // namespace

Checkpoint::File::~File() {
  if (descriptor >= 0) close(descriptor);
}

// A checkpoint's name never passes to another file, so jobs that start together all ask for the lock on the same one.
Checkpoint::Checkpoint(std::string path, const Header* fresh) : path_(std::move(path)) {
  if (fresh && access(path_.c_str(), F_OK) != 0) create(*fresh);
  file_.descriptor = open(path_.c_str(), (fresh ? O_RDWR : O_RDONLY) | O_CLOEXEC);
  if (file_.descriptor >= 0 && fresh && flock(file_.descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    throw InputError({path_}, "another job is using this checkpoint");
  }
  // Until the lock was taken, another job could still make the file grow.
  struct stat status {};
  if (file_.descriptor < 0 || fstat(file_.descriptor, &status) != 0) {
    throw InputError({path_}, fmt::format("cannot open the checkpoint: {}", std::strerror(errno)));
  }
  file_size_ = status.st_size;
  read_header();
  read_snapshot();
}

// The file gets its name only when it is whole, with room for both snapshots.
void Checkpoint::create(const Header& header) {
  const std::vector<double> zeros(header.grid.size());
  const Bytes empty = record(std::uint64_t{0}, RunningMoments{0, 0, zeros, zeros});
  const models::Destination destination(path_);
  if (destination.kind != models::Destination::Kind::file) throw InputError({path_}, "a checkpoint must be a file");
  models::OutputFile file(destination);
  file.stream() << magic << Archive()(format_version).take() << record(header) << empty << empty;
  file.commit_unless_present();
}

std::optional<Bytes> Checkpoint::read_record(std::uint64_t& offset) const {
  constexpr std::uint64_t framing = sizeof(std::uint64_t) + sizeof(std::uint32_t);
  if (offset + framing > file_size_) return std::nullopt;
  std::uint64_t size = 0;
  Archive(read_at(file_.descriptor, offset, sizeof size))(size);
  if (size > file_size_ - offset - framing) return std::nullopt;
  Bytes payload;
  std::uint32_t sum = 0;
  Archive(read_at(file_.descriptor, offset, size + framing))(payload, sum);
  offset += size + framing;
  return sum == checksum(payload) ? std::optional(std::move(payload)) : std::nullopt;
}

void Checkpoint::read_header() {
  std::uint32_t version = 0;
  slots_at_ = magic.size() + sizeof version;
  const Bytes start = read_at(file_.descriptor, 0, slots_at_);
  if (start.size() < slots_at_ || !start.starts_with(magic)) {
    throw InputError({path_}, "this is not an epijump checkpoint, or it is damaged; it was left as it is");
  }
  Archive(start.substr(magic.size()))(version);
  if (version != format_version) {
    throw InputError({path_},
                     fmt::format("the checkpoint has format {}, and this epijump reads format {}; it was left as it is",
                                 version, format_version));
  }
  auto payload = read_record(slots_at_);
  if (!payload) throw InputError({path_}, "the checkpoint is damaged or truncated; it was left as it is");
  Archive(std::move(*payload))(header_);
  slot_size_ = record(std::uint64_t{0}, RunningMoments{}).size() + 2 * header_.grid.size() * sizeof(double);
}

// A kill can tear the snapshot being written, but not the other one. The newer of the intact ones is taken.
void Checkpoint::read_snapshot() {
  std::vector<std::pair<Snapshot, int>> intact;
  for (const int slot : {0, 1}) {
    std::uint64_t offset = slot_offset(slot);
    if (auto payload = read_record(offset)) {
      Snapshot& snapshot = intact.emplace_back(Snapshot{}, slot).first;
      Archive(std::move(*payload))(snapshot.log_bytes, snapshot.moments);
    }
  }
  if (intact.size() == 2 && intact[0].first.moments.runs < intact[1].first.moments.runs)
    std::swap(intact[0], intact[1]);
  for (auto& [snapshot, slot] : intact) {
    saved_ = std::move(snapshot);
    slot_ = slot;
    log_bytes_ = saved_.log_bytes;
    if (replay([](const Chunk&) {})) return;
  }
  throw InputError({path_}, "the checkpoint is damaged or truncated; it was left as it is");
}

bool Checkpoint::replay(const std::function<void(const Chunk&)>& see) const {
  for (std::uint64_t offset = slot_offset(2); offset < slot_offset(2) + saved_.log_bytes;) {
    auto payload = read_record(offset);
    if (!payload) return false;
    Chunk chunk;
    Archive(std::move(*payload))(chunk.index, chunk.values, chunk.outcomes);
    see(chunk);
  }
  return true;
}

void Checkpoint::write(std::uint64_t offset, const Bytes& bytes) const {
  for (std::size_t done = 0; done < bytes.size();) {
    const auto step = pwrite(file_.descriptor, &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
    if (step < 0 && errno != EINTR) {
      throw RunError(fmt::format("cannot write the checkpoint {}: {}; it holds {} finished runs", path_,
                                 std::strerror(errno), saved_.moments.runs));
    }
    done += std::max<ssize_t>(step, 0);
  }
}

void Checkpoint::flush() const {
  if (fsync(file_.descriptor) != 0)
    throw RunError(fmt::format("cannot write the checkpoint {}: {}", path_, std::strerror(errno)));
}

void Checkpoint::log(const Chunk& chunk) {
  if (chunk.values.empty() && chunk.outcomes.empty()) return;
  const Bytes bytes = record(chunk.index, chunk.values, chunk.outcomes);
  write(slot_offset(2) + log_bytes_, bytes);
  log_bytes_ += bytes.size();
}

void Checkpoint::save(const RunningMoments& moments) {
  const auto began = std::chrono::steady_clock::now();
  if (moments.runs == saved_.moments.runs) return;
  flush();
  write(slot_offset(1 - slot_), record(log_bytes_, moments));
  flush();
  slot_ = 1 - slot_;
  saved_.moments.runs = moments.runs;
  const auto ended = std::chrono::steady_clock::now();
  // Saving takes a twentieth of the time at most, and a kill loses no more than half a minute.
  constexpr int work_per_save = 20;
  constexpr std::chrono::milliseconds shortest_pause(500);
  constexpr std::chrono::seconds longest_pause(30);
  next_save_ =
      ended + std::clamp<std::chrono::nanoseconds>(work_per_save * (ended - began), shortest_pause, longest_pause);
}

}  // namespace epijump::detail::engine
