#include "cli/input.hpp"

#include <algorithm>
#include <array>

#include "cli/setup.hpp"

namespace gyropush::cli {
namespace {

using io::ParticleTable;
using mpi::Ranks;

constexpr std::int64_t piece_size = std::int64_t{1} << 18U;

template <class Real>
void send(const ParticleTable<Real>& table, const Ranks::Share& part, const Ranks& ranks, int to) {
  for (std::int64_t done = 0; done < part.count; done += piece_size) {
    ParticleTable<Real>::for_each_column(table, [&](const auto& column) {
      ranks.send(std::as_bytes(
                     std::span(column).subspan(part.first + done, std::min(piece_size, part.count - done))),
                 to);
    });
  }
}

template <class Real>
void receive_piece(ParticleTable<Real>& table, const Ranks::Share& piece, const Ranks& ranks, int from) {
  ParticleTable<Real>::for_each_column(table, [&](auto& column) {
    ranks.receive(std::as_writable_bytes(std::span(column).subspan(piece.first, piece.count)), from);
  });
}

/// Text cannot be entered in the middle, so the root reads it all.
template <class Real>
ParticleTable<Real> share_csv(const PushRequest& request, const Ranks& ranks, std::int64_t& total) {
  ParticleTable<Real> table;
  if (ranks.is_root()) table = io::read_csv<Real>(request.input, request.decimal_mark);
  std::array<std::int64_t, 3> facts{table.size(), table.has_weight, table.has_signed_ids};
  ranks.broadcast(std::as_writable_bytes(std::span(facts)));
  total = facts[0];
  table.has_weight = facts[1] != 0;
  table.has_signed_ids = facts[2] != 0;
  for (int rank = 1; ranks.is_root() && rank < ranks.size(); ++rank)
    send(table, ranks.share(total, rank), ranks, rank);
  table.resize(ranks.share(total).count);
  for (std::int64_t done = 0; !ranks.is_root() && done < table.size(); done += piece_size) {
    receive_piece(table, {done, std::min(piece_size, table.size() - done)}, ranks, 0);
  }
  return table;
}

Dynamics dynamics_with(PushRequest request, const std::optional<io::Species>& species) {
  if (species && request.bz && !request.charge) request.charge = species->property("charge");
  if (species && request.bz && !request.mass) request.mass = species->property("mass");
  return make_dynamics(request);
}

}  // namespace

Input::Input(const PushRequest& request)
    : request_(&request),
      iteration_(io::is_openpmd(request.input)
                     ? std::optional(io::Iteration(request.input, request.iteration))
                     : std::nullopt),
      species_(iteration_ ? std::optional(io::Species(*iteration_, request.species)) : std::nullopt),
      dynamics_(dynamics_with(request, species_)) {}

template <class Real>
ParticleTable<Real> Input::read(const Ranks& ranks, io::FileHeader& header) const {
  ParticleTable<Real> table;
  if (species_ && iteration_) {
    header.count = species_->size();
    header.species = species_->name();
    header.iteration = iteration_->index();
    header.time = iteration_->time();
    table = species_->read<Real>(ranks.share(header.count).first, ranks.share(header.count).count,
                                 dynamics_.mass());
  } else {
    table = share_csv<Real>(*request_, ranks, header.count);
  }
  header.has_weight = table.has_weight;
  header.has_signed_ids = table.has_signed_ids;
  return table;
}

template <class Real>
void write_shared(const std::string& path, const io::FileHeader& header, const ParticleTable<Real>& mine,
                  const Ranks& ranks) {
  if (!ranks.is_root()) return send(mine, {0, mine.size()}, ranks, 0);
  io::write_particles<Real>(path, header, [&](const auto& append) {
    append(mine);
    ParticleTable<Real> piece;
    piece.has_weight = header.has_weight;
    for (int rank = 1; rank < ranks.size(); ++rank) {
      for (std::int64_t left = ranks.share(header.count, rank).count; left > 0; left -= piece_size) {
        piece.resize(std::min(piece_size, left));
        receive_piece(piece, {0, piece.size()}, ranks, rank);
        append(piece);
      }
    }
  });
}

template ParticleTable<float> Input::read(const Ranks&, io::FileHeader&) const;
template ParticleTable<double> Input::read(const Ranks&, io::FileHeader&) const;
template void write_shared(const std::string&, const io::FileHeader&, const ParticleTable<float>&,
                           const Ranks&);
template void write_shared(const std::string&, const io::FileHeader&, const ParticleTable<double>&,
                           const Ranks&);

}  // namespace gyropush::cli
