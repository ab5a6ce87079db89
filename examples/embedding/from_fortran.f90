! A drift in a uniform field, with particles in a derived type and a potential that has guard cells.
program from_fortran
  use gyropush
  implicit none
  integer, parameter :: nx = 12, ny = 20

  type :: particle
    real(c_double) :: x = 4, y = 10, vx = 0, vy = -0.02d0
    integer(c_int8_t) :: status = GYROPUSH_OK
  end type

  ! [fortran]
  type(particle), target :: p(3)
  real(c_double), target :: phi(-1:nx + 2, -1:ny + 2)
  type(gyropush_pusher) :: pusher
  type(gyropush_field) :: field
  type(gyropush_particles) :: view
  type(gyropush_report) :: report
  ! [fortran]
  real(c_float), target :: x(2) = 1, y(2) = 0, vx(2) = 0, vy(2) = -0.02, jets(6, 2) = 0
  character(len=:), allocatable :: text
  integer :: i, stat

  phi = huge(1d0)
  do i = 1, nx
    phi(i, 1:ny) = -2 * (i - 1)
  end do
  p(2)%x = 20

  ! [fortran]
  call gyropush_pusher_from_epsilon(pusher, 0.01d0, gyropush_options(order=2))
  call gyropush_grid_potential(field, gyropush_grid(nodes=[nx, ny], spacing=[1, 1], periodic=[0, 1]))
  call gyropush_update_potential(field, gyropush_view(phi(1:nx, 1:ny)))
  view = gyropush_view(size(p), storage_size(p) / 8, p(1)%x, p(1)%y, p(1)%vx, p(1)%vy, p(1)%status)
  call gyropush_push(pusher, view, field, dt=50d0, steps=3)
  call gyropush_get_report(pusher, report)
  ! [fortran]
  print "(a, f6.3)", "y = ", p(3)%y
  if (abs(p(3)%y - 7) > 1d-9 .or. abs(p(3)%x - 4) > 1d-9) error stop "the drift is wrong"
  if (p(2)%status /= GYROPUSH_OUTSIDE .or. report%ok /= 2 .or. report%engine /= GYROPUSH_SPLIT) error stop "the report is wrong"

  call gyropush_update_potential(field, gyropush_view(phi), stat=stat)
  if (stat /= GYROPUSH_INVALID_INPUT) error stop "a wrong shape was taken"
  if (index(gyropush_last_error(), "16 samples") == 0) error stop "the message is wrong"
  call gyropush_push(pusher, gyropush_view(x, y, vx, vy(1:1)), field, 1d0, stat=stat)
  if (stat /= GYROPUSH_INVALID_INPUT) error stop "arrays of different lengths were taken"

  jets(1, :) = 2
  call gyropush_push_jets(pusher, gyropush_view(x, y, vx, vy), &
                          gyropush_jets(data=c_loc(jets), particle_stride=6, coefficient_stride=1, order=2), 50d0)
  call gyropush_to_leapfrog(pusher, gyropush_view(x, y, vx, vy), field, 1d0)
  call gyropush_from_leapfrog(pusher, gyropush_view(x, y, vx, vy), field, 1d0)
  if (abs(y(2) - 19) > 1e-4 .or. abs(vy(2) + 0.02) > 1e-6) error stop "single precision is wrong"

  call gyropush_model_warnings(pusher, view, field, 50d0, text)
  if (text /= "") error stop "a sound push was warned of"
  call gyropush_pusher_destroy(pusher)
  call gyropush_pusher_from_epsilon(pusher, 0.01d0, gyropush_options(method=GYROPUSH_BORIS))
  call gyropush_model_warnings(pusher, view, field, 50d0, text)
  if (index(text, "gyration") == 0) error stop "Boris on long steps was not warned of"

  call gyropush_field_destroy(field)
  call gyropush_pusher_destroy(pusher)
  call in_space()
  call in_a_map()
  call in_a_tokamak()

contains

  ! Along a strong B, an electric field that grows with time.
  subroutine in_space()
    real(c_double), target :: r(3, 2), v(3, 2)
    real(c_double) :: time, whole(3, 2)
    integer :: n
    type(gyropush_field) :: electric, magnetic
    r = 0
    v = 1
    time = 1
    call gyropush_pusher_from_si(pusher, 0d0, 1d0, 1d0, gyropush_options(tolerance=1d-9))
    ! [space]
    call gyropush_field_electric_3d(electric, "t", "0", "0")
    call gyropush_field_magnetic(magnetic, "1e4", "0", "0")
    call gyropush_field_sum(field, electric, magnetic)
    view = gyropush_view(r(1, :), r(2, :), v(1, :), v(2, :), z=r(3, :), vz=v(3, :))
    call gyropush_push(pusher, view, field, dt=1d0, steps=2, time=time)  ! which advances time
    ! [space]
    call gyropush_get_report(pusher, report)
    if (abs(r(1, 2) - 16 / 3d0) > 1d-9 .or. abs(norm2(v(2:3, 2)) - sqrt(2d0)) > 1d-9) error stop "the push in space is wrong"
    if (abs(time - 3) > 0 .or. report%method /= GYROPUSH_RING) error stop "its time or its report is wrong"
    call gyropush_to_leapfrog(pusher, view, field, 1d0, time=time)
    if (abs(v(1, 1) - 3.5d0) > 1d-9) error stop "the shift back is wrong"
    call gyropush_from_leapfrog(pusher, view, field, 1d0, time=time)
    if (abs(v(1, 1) - 5) > 1d-9) error stop "the shift forward is wrong"

    ! A loop of calls that share one tolerance is one push.
    r = 0; v = 1; time = 0
    call gyropush_push(pusher, view, field, dt=1d-3, steps=100, time=time)
    whole = r
    r = 0; v = 1; time = 0
    ! [loop]
    do n = 1, 100
      call gyropush_push(pusher, view, field, dt=1d-3, time=time, steps_before=n - 1, steps_after=100 - n)
    end do
    ! [loop]
    if (any(abs(r - whole) > 0)) error stop "the loop differs from the one push"
    call gyropush_push(pusher, view, field, dt=1d0, steps_after=1, stat=stat)
    if (stat == GYROPUSH_SUCCESS) error stop "a field that depends on t needs the time"
    call gyropush_push(pusher, view, magnetic, dt=1d0, steps_after=1)

    ! A step of 10,000 radians, which the growth of E has the method cut.
    call gyropush_pusher_destroy(pusher)
    call gyropush_pusher_from_si(pusher, 0d0, 1d0, 1d0, gyropush_options(method=GYROPUSH_GUIDING_CENTRE))
    r = 0; v = 1; time = 0
    call gyropush_push(pusher, view, field, dt=1d0, time=time)
    call gyropush_get_report(pusher, report)
    if (abs(v(1, 1) - 1.5d0) > 1d-9 .or. report%cut_steps /= 2) error stop "the guiding-centre step is wrong"

    call gyropush_field_destroy(electric)
    call gyropush_field_destroy(magnetic)
    call gyropush_field_destroy(field)
    call gyropush_pusher_destroy(pusher)
  end subroutine

  ! Along a uniform B, up to a wall.
  subroutine in_a_map()
    real(c_double), target :: bz(6, 6, 8), r(3, 1), v(3, 1), hit(1), path(6, 2), moment(1)
    real(c_double) :: time, charge, mass
    type(gyropush_field) :: map, wall
    call gyropush_named_particle("alpha", charge, mass)
    if (abs(charge/mass/4.8225d7 - 1) > 1d-4) error stop "the alpha particle has another charge or mass"
    bz = 100
    r = 2
    v = 1
    hit = 0
    time = 0
    call gyropush_pusher_from_si(pusher, 0d0, 1d0, 1d0)
    ! [map]
    call gyropush_grid_magnetic(map, gyropush_grid(nodes=[6, 6], spacing=[1, 1], z_nodes=8, z_spacing=1))
    call gyropush_update_vector(map, z=gyropush_view(bz))
    call gyropush_field_wall(wall, "5 - z")
    call gyropush_field_sum(field, map, wall)
    view = gyropush_view(r(1, :), r(2, :), v(1, :), v(2, :), z=r(3, :), vz=v(3, :), time=hit)
    call gyropush_guiding_centres(pusher, view, field, time, gyropush_centres(magnetic_moment=gyropush_view(moment)))
    call gyropush_record(pusher, view, field, 10d0, time, times=[1d0, 2d0], &
                         states=gyropush_view(path(1, :), path(2, :), path(4, :), path(5, :), z=path(3, :), vz=path(6, :)))
    ! [map]
    if (abs(hit(1) - 3) > 1d-9 .or. abs(path(3, 2) - 4) > 1d-9) error stop "the way to the wall is wrong"
    if (abs(moment(1) - 0.01d0) > 1d-9) error stop "the magnetic moment is wrong"

    call gyropush_add_frame(map, 0d0, z=gyropush_view(bz))
    call gyropush_add_frame(map, 1d0, x=gyropush_view(bz))
    call gyropush_keep_frames(map, 0d0, 1d0)
    call gyropush_field_at(field, r(:, 1), 0.25d0, path(1:3, 1), path(4:6, 1))
    if (any(abs(path(4:6, 1) - [25, 0, 75]) > 1d-9)) error stop "the field between two frames is wrong"
    call gyropush_field_destroy(map)
    call gyropush_field_destroy(wall)
    call gyropush_field_destroy(field)
    call gyropush_pusher_destroy(pusher)
  end subroutine

  ! Round flux surfaces about R = 10, with the current that Ampere's law gives them.
  subroutine in_a_tokamak()
    real(c_double), target :: psi(9, 9), f(2) = 30
    real(c_double) :: e(3), b(3)
    integer :: j, cocos
    psi = reshape([((-(i - 5d0)**2 - (j - 5d0)**2, i=1, 9), j=1, 9)], shape(psi))
    call gyropush_field_equilibrium(field, gyropush_equilibrium(nodes=shape(psi), origin=[6, -4], spacing=[1, 1], &
                                    psi=c_loc(psi), f_count=2, f=c_loc(f), psi_boundary=-1, r_axis=10, current=1d6))
    call gyropush_equilibrium_findings(field, cocos, text)
    call gyropush_field_at(field, [10d0, 0d0, 1d0], 0d0, e, b)
    if (cocos /= 3 .or. index(text, "falls") == 0 .or. any(abs(b - [0.2d0, 3d0, 0d0]) > 1d-9)) error stop "the tokamak is wrong"
    call gyropush_field_destroy(field)
    call gyropush_field_geqdsk(field, "no such file", stat=stat)
    if (index(gyropush_last_error(), "no such file") == 0) error stop "a missing file was read"
  end subroutine
end program
