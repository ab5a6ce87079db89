#include "command/input.hpp"

#include <algorithm>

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

template <class T>
void broadcast(T& value, const Ranks& ranks) {
  ranks.broadcast(std::as_writable_bytes(std::span(&value, 1)));
}

}  // namespace

Input::Input(const PushRequest& request, const Ranks& ranks)
    : ParticleReader({request.input, request.species, request.iteration, request.decimal_mark,
                      request.is_leapfrog, request.leapfrog_dt},
                     ranks.is_root()),
      request_(&request),
      ranks_(&ranks) {
  if (!iteration()) broadcast(coordinates_, ranks);
}

template <class Real>
ParticleTable<Real> Input::share_text(const io::Wanted& wanted, io::FileHeader& header,
                                      io::Remarks& remarks) {
  const Ranks& ranks = *ranks_;
  ParticleTable<Real> table = read_text<Real>(wanted, header, remarks);
  broadcast(header.count, ranks);
  broadcast(header.layout, ranks);
  table.layout = header.layout;
  for (int rank = 1; ranks.is_root() && rank < ranks.size(); ++rank)
    send(table, ranks.share(header.count, rank), ranks, rank);
  table.resize(ranks.share(header.count).count);
  for (std::int64_t done = 0; !ranks.is_root() && done < table.size(); done += piece_size) {
    receive_piece(table, {done, std::min(piece_size, table.size() - done)}, ranks, 0);
  }
  return table;
}

template <class Real>
ParticleTable<Real> Input::read(const io::Wanted& wanted, double mass, io::FileHeader& header,
                                io::Remarks& remarks) {
  header.time = start_time();
  const std::optional<io::Species>& found = species();
  if (!found) return share_text<Real>(wanted, header, remarks);
  const Ranks::Share mine = ranks_->share(found->size());
  return read_range<Real>(wanted, mine.first, mine.count, mass, header, remarks);
}

template <class Real>
void gather(const io::FileHeader& header, const ParticleTable<Real>& mine, const Ranks& ranks,
            const std::function<void(const io::ParticleSource<Real>&)>& write) {
  if (!ranks.is_root()) return send(mine, {0, mine.size()}, ranks, 0);
  write([&](const auto& append) {
    append(mine);
    ParticleTable<Real> piece;
    piece.layout = header.layout;
    for (int rank = 1; rank < ranks.size(); ++rank) {
      for (std::int64_t left = ranks.share(header.count, rank).count; left > 0; left -= piece_size) {
        piece.resize(std::min(piece_size, left));
        receive_piece(piece, {0, piece.size()}, ranks, rank);
        append(piece);
      }
    }
  });
}

template ParticleTable<float> Input::read(const io::Wanted&, double, io::FileHeader&, io::Remarks&);
template ParticleTable<double> Input::read(const io::Wanted&, double, io::FileHeader&, io::Remarks&);
template void gather(const io::FileHeader&, const ParticleTable<float>&, const Ranks&,
                     const std::function<void(const io::ParticleSource<float>&)>&);
template void gather(const io::FileHeader&, const ParticleTable<double>&, const Ranks&,
                     const std::function<void(const io::ParticleSource<double>&)>&);

}  // namespace gyropush::cli
