! The arguments of every subroutine that takes particles through a step.
    type(gyropush_pusher), intent(in) :: pusher
    type(gyropush_particles), intent(in) :: particles
    real(c_double), intent(in) :: dt
    type(c_ptr), intent(in), optional :: stream
    integer, intent(out), optional :: stat
