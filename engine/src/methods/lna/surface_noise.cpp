#include "methods/lna/surface_noise.hpp"

#include <fmt/format.h>

namespace epijump::detail::engine {
namespace {

/// Within this many sd of a surface, more than 2% of the runs are on its other side.
constexpr double reach_in_sd = 2;
/// Runs cross together if passing through that reach takes less than this share of the time so far.
constexpr double brief_share = 0.1;

/// The covariance of each entry with a function whose gradient is this column.
Eigen::VectorXd covariance_with(const SurfaceNoise::ReadOnly& covariance, const SparseMatrix& gradients,
                                Eigen::Index column) {
  Eigen::VectorXd result = Eigen::VectorXd::Zero(covariance.rows());
  for (SparseMatrix::InnerIterator entry(gradients, column); entry; ++entry)
    result += entry.value() * covariance.col(entry.row());
  return result;
}

/// C becomes S C S^T, where S = 1 + factor * jump * gradient^T.
void shear(SurfaceNoise::Covariance& covariance, const SparseMatrix& jumps, const SparseMatrix& gradients,
           Eigen::Index column, double factor) {
  const Eigen::VectorXd jump = factor * Eigen::VectorXd(jumps.col(column));
  const Eigen::VectorXd with = covariance_with(covariance, gradients, column);
  const double variance = gradients.col(column).dot(with.head(gradients.rows()));
  const Eigen::VectorXd partner = with + variance / 2 * jump;
  for (SparseMatrix::InnerIterator entry(jumps, column); entry; ++entry) {
    covariance.col(entry.row()) += jump[entry.row()] * partner;
    covariance.row(entry.row()) += jump[entry.row()] * partner.transpose();
  }
}

}  // namespace

double variance_of(const SurfaceNoise::ReadOnly& covariance, const SparseMatrix& gradients, Eigen::Index column) {
  double variance = 0;
  for (SparseMatrix::InnerIterator a(gradients, column); a; ++a) {
    for (SparseMatrix::InnerIterator b(gradients, column); b; ++b)
      variance += a.value() * covariance(a.row(), b.row()) * b.value();
  }
  return std::max(variance, 0.0);
}

bool straddled(double t, double distance, double speed, double variance) {
  const double reach = reach_in_sd * std::sqrt(variance);
  const bool lingers = std::abs(distance) < reach && 2 * reach > brief_share * t * std::abs(speed);
  // A count that starts at zero is within its noise of zero at first, however large the population.
  const bool just_started = std::abs(distance) <= 2 * t * std::abs(speed) && speed * distance > 0;
  return lingers && !just_started;
}

SurfaceNoise::SurfaceNoise(Sliding& sliding, Monitor& monitor) : sliding_(sliding), monitor_(monitor) {
  for (std::size_t i = 0; i < sliding.sides().size(); ++i) every_surface_.push_back({.members = {i}});
}

void SurfaceNoise::warn(double t, const std::string& cause) {
  if (std::exchange(warned_, true)) return;
  monitor_.warn(fmt::format("the sd of lna is void from t = {:.4g}, when {}; use hybrid or ssa",
                            sliding_.system().model_time(t), cause));
}

void SurfaceNoise::cross(double t, std::span<const double> extended, Covariance covariance) {
  const auto& contacts = sliding_.touched();
  if (contacts.empty()) return;
  const SparseMatrix gradients = sliding_.gradients(t, extended, contacts, 0).transpose();
  const SparseMatrix jumps = sliding_.jumps(t, extended, contacts);
  const SparseMatrix control = sliding_.control(t, extended, contacts, 1);
  const Eigen::VectorXd speeds = sliding_.values(t, extended, contacts, 1);
  for (Eigen::Index c = 0; c < speeds.size(); ++c) {
    const Contact& contact = contacts[c];
    const std::string condition = sliding_.system().describe(contact.first());
    const double weight = sliding_.sides().weight(contact.first());
    const double sd = std::sqrt(variance_of(covariance, gradients, c));
    if (contact.order > 0) {
      if (sd > 0 || (weight > 0 && weight < 1)) warn(t, "the mean starts to slide along " + condition);
      continue;
    }
    const double change = weight - contact.weight_before;
    if (contact.was_held || change == 0 || sd == 0) continue;
    const double speed_before = speeds[c] - control.coeff(c, c) * change;
    const double passage = 2 * reach_in_sd * sd / std::abs(speed_before);
    if (passage > brief_share * t) warn(t, "runs lie on both sides of " + condition);
    // Where the time of the crossing is wholly uncertain, the matrix would only blow the covariance up.
    if (passage < t) shear(covariance, jumps, gradients, c, change / speed_before);
  }
  confine(t, extended, covariance);
}

void SurfaceNoise::confine(double t, std::span<const double> extended, Covariance covariance) {
  const auto& contacts = sliding_.held();
  if (contacts.empty()) return;
  const SparseMatrix gradients = sliding_.gradients(t, extended, contacts, 0).transpose();
  const SparseMatrix jumps = sliding_.jumps(t, extended, contacts);
  const SparseMatrix control = sliding_.control(t, extended, contacts, 1);
  for (Eigen::Index c = 0; c < control.rows(); ++c) {
    const double slope = control.coeff(c, c);
    if (contacts[c].order == 1 && Sliding::pushes_back(contacts[c], slope))
      shear(covariance, jumps, gradients, c, -1 / slope);
  }
}

void SurfaceNoise::watch(double t, std::span<const double> extended, const ReadOnly& covariance) {
  if (warned_) return;
  Sides& sides = sliding_.sides();
  for (const Contact& contact : sliding_.held()) {
    const double weight = sides.weight(contact.first());
    if (weight > 0 && weight < 1) warn(t, "the mean slides along " + sliding_.system().describe(contact.first()));
  }
  sides.measure(t, extended.first(covariance.rows()));
  const SparseMatrix gradients = sliding_.gradients(t, extended, every_surface_, 0).transpose();
  const Eigen::VectorXd speeds = sliding_.values(t, extended, every_surface_, 1);
  for (Eigen::Index i = 0; i < speeds.size(); ++i) {
    const double distance = std::copysign(sides.clearance(i), sides.distance(i));
    if (straddled(t, distance, speeds[i], variance_of(covariance, gradients, i)))
      warn(t, "runs lie on both sides of " + sliding_.system().describe(i));
  }
}

}  // namespace epijump::detail::engine
