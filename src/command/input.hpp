// The particles of a run, shared out over its ranks.
#pragma once

#include "command/commands.hpp"
#include "files/particle_reader.hpp"

namespace gyropush::cli {

/// All ranks make one, and read it together.
class Input : public io::ParticleReader {
 public:
  Input(const PushRequest& request, const mpi::Ranks& ranks);

  [[nodiscard]] double start_time() const {
    const std::optional<io::Iteration>& found = iteration();
    return request_->time.value_or(found ? found->time() : 0);
  }

  /// This rank's share. It also fills in what the header says of the particles and of their time.
  template <class Real>
  io::ParticleTable<Real> read(const io::Wanted& wanted, double mass, io::FileHeader& header,
                               io::Remarks& remarks);

  [[nodiscard]] double velocity_delay(io::Remarks& remarks) const {
    return ParticleReader::velocity_delay(request_->dt, remarks);
  }

 private:
  template <class Real>
  io::ParticleTable<Real> share_text(const io::Wanted& wanted, io::FileHeader& header, io::Remarks& remarks);

  const PushRequest* request_;
  const mpi::Ranks* ranks_;
};

/// All ranks call it. The root calls `write`, with a source that takes the others' particles a piece at a
/// time.
template <class Real>
void gather(const io::FileHeader& header, const io::ParticleTable<Real>& mine, const mpi::Ranks& ranks,
            const std::function<void(const io::ParticleSource<Real>&)>& write);

template <class Real>
void write_shared(const std::string& path, const io::FileHeader& header, const io::ParticleTable<Real>& mine,
                  const mpi::Ranks& ranks, const std::function<void()>& make_room = {}) {
  gather<Real>(header, mine, ranks,
               [&](const auto& source) { io::write_particles<Real>(path, header, source, make_room); });
}

}  // namespace gyropush::cli
