!> The Fortran interface. Its subroutines are the C interface's functions, with the sizes of structs filled in.
!> With the argument `stat` they return an error code, as ALLOCATE does; without it an error stops the program.
!> A field that depends on t needs the argument `time`, the particles' own, which gyropush_push advances.
!> In a loop of calls, `steps_before` and `steps_after` count the other calls' steps, and spread a tolerance over all.
module gyropush
  use, intrinsic :: iso_c_binding
  use gyropush_c
  use gyropush_views
  implicit none
  private :: from_c, finish, steps_or_one, stream_or_null, sized_options, sized_particles, sized_array, sized_grid, &
             interval_of, size_if_present, solver_link, call_solver, step_one_species, step_all_species, half_of_pic_step

  type :: gyropush_pusher
    type(c_ptr), private :: handle = c_null_ptr
  end type

  type :: gyropush_field
    type(c_ptr), private :: handle = c_null_ptr
  end type

  !> The particles whose field is wanted, by species. gyropush_point_at gives their columns as arrays.
  type :: gyropush_stage
    type(gyropush_particles), allocatable :: particles(:)
    real(c_double) :: time
    integer :: number
    type(c_ptr) :: stream
  end type

  abstract interface
    !> Updates the grid, and returns 0. Any other result ends the step.
    integer function gyropush_solver(stage, grid)
      import
      type(gyropush_stage), intent(in) :: stage
      type(gyropush_field), intent(in) :: grid
    end function
  end interface

  type :: solver_link
    procedure(gyropush_solver), pointer, nopass :: solve => null()
  end type

  type :: gyropush_coupling
    type(c_ptr), private :: handle = c_null_ptr
    type(solver_link), pointer, private :: link => null()
  end type

  type :: gyropush_pic
    type(c_ptr), private :: handle = c_null_ptr
  end type

  interface gyropush_coupling_step
    module procedure step_one_species, step_all_species
  end interface

contains

  function from_c(text) result(message)
    type(c_ptr), intent(in) :: text
    character(len=:), allocatable :: message
    character(kind=c_char), pointer :: letters(:)
    message = ""
    if (.not. c_associated(text)) return
    call c_f_pointer(text, letters, [c_strlen(text)])
    if (size(letters) > 0) message = transfer(letters, repeat(" ", size(letters)))
  end function

  function gyropush_last_error() result(message)
    character(len=:), allocatable :: message
    message = from_c(c_last_error())
  end function

  integer(c_int64_t) function steps_or_one(steps)
    integer, intent(in), optional :: steps
    steps_or_one = 1
    if (present(steps)) steps_or_one = steps
  end function

  subroutine finish(code, stat)
    use, intrinsic :: iso_fortran_env, only: error_unit
    integer(c_int), intent(in) :: code
    integer, intent(out), optional :: stat
    if (present(stat)) then
      stat = code
    else if (code /= GYROPUSH_SUCCESS) then
      write (error_unit, "(a)") gyropush_last_error()
      error stop 1
    end if
  end subroutine

  type(c_ptr) function stream_or_null(stream)
    type(c_ptr), intent(in), optional :: stream
    stream_or_null = c_null_ptr
    if (present(stream)) stream_or_null = stream
  end function

  type(gyropush_options) function sized_options(options) result(sized)
    type(gyropush_options), intent(in), optional :: options
    if (present(options)) sized = options
    sized%size = c_sizeof(sized)
  end function

  type(gyropush_particles) function sized_particles(particles) result(sized)
    type(gyropush_particles), intent(in) :: particles
    sized = particles
    sized%size = c_sizeof(sized)
  end function

  type(gyropush_array) function sized_array(array) result(sized)
    type(gyropush_array), intent(in) :: array
    sized = array
    sized%size = c_sizeof(sized)
  end function

  type(gyropush_grid) function sized_grid(grid) result(sized)
    type(gyropush_grid), intent(in) :: grid
    sized = grid
    sized%size = c_sizeof(sized)
  end function

  type(gyropush_interval) function interval_of(dt, time, steps, steps_before, steps_after) result(sized)
    real(c_double), intent(in) :: dt, time
    integer, intent(in), optional :: steps, steps_before, steps_after
    sized = gyropush_interval(dt=dt, steps=steps_or_one(steps), time=time)
    if (present(steps_before)) sized%steps_before = steps_before
    if (present(steps_after)) sized%steps_after = steps_after
    sized%size = c_sizeof(sized)
  end function

  subroutine gyropush_named_particle(name, charge, mass, stat)
    character(len=*), intent(in) :: name
    real(c_double), intent(out) :: charge, mass
    integer, intent(out), optional :: stat
    call finish(c_named_particle(trim(name)//c_null_char, charge, mass), stat)
  end subroutine

  subroutine gyropush_pusher_from_epsilon(pusher, epsilon, options, stat)
    type(gyropush_pusher), intent(out) :: pusher
    real(c_double), intent(in) :: epsilon
    type(gyropush_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    call finish(c_pusher_from_epsilon(pusher%handle, epsilon, sized_options(options)), stat)
  end subroutine

  subroutine gyropush_pusher_from_si(pusher, bz, charge, mass, options, stat)
    type(gyropush_pusher), intent(out) :: pusher
    real(c_double), intent(in) :: bz, charge, mass
    type(gyropush_options), intent(in), optional :: options
    integer, intent(out), optional :: stat
    call finish(c_pusher_from_si(pusher%handle, bz, charge, mass, sized_options(options)), stat)
  end subroutine

  subroutine gyropush_pusher_destroy(pusher)
    type(gyropush_pusher), intent(inout) :: pusher
    call c_pusher_destroy(pusher%handle)
    pusher%handle = c_null_ptr
  end subroutine

  include "gyropush_fields.inc"
  include "gyropush_coupling.inc"
  include "gyropush_pic.inc"

  subroutine gyropush_push(pusher, particles, field, dt, steps, stream, stat, time, steps_before, steps_after)
    include "gyropush_push_arguments.inc"
    type(gyropush_field), intent(in) :: field
    integer, intent(in), optional :: steps, steps_before, steps_after
    real(c_double), intent(inout), optional :: time
    type(gyropush_interval) :: interval
    type(gyropush_particles) :: none
    integer(c_int) :: code
    if (present(time)) then
      interval = interval_of(dt, time, steps, steps_before, steps_after)
      code = c_push_interval(pusher%handle, sized_particles(particles), field%handle, interval, stream_or_null(stream))
      if (code == GYROPUSH_SUCCESS) code = c_interval_end(interval, time)
    else if (present(steps_before) .or. present(steps_after)) then
      ! A push of no particles refuses a field that depends on t, which an interval would start at 0.
      none = sized_particles(particles)
      none%count = 0
      code = c_push(pusher%handle, none, field%handle, dt, 0_c_int64_t, stream_or_null(stream))
      if (code == GYROPUSH_SUCCESS) then
        interval = interval_of(dt, 0.0_c_double, steps, steps_before, steps_after)
        code = c_push_interval(pusher%handle, sized_particles(particles), field%handle, interval, stream_or_null(stream))
      end if
    else
      code = c_push(pusher%handle, sized_particles(particles), field%handle, dt, steps_or_one(steps), stream_or_null(stream))
    end if
    call finish(code, stat)
  end subroutine

  subroutine gyropush_record(pusher, particles, field, dt, time, times, states, steps, stream, stat, steps_before, steps_after)
    include "gyropush_push_arguments.inc"
    type(gyropush_field), intent(in) :: field
    real(c_double), intent(inout) :: time
    real(c_double), intent(in) :: times(:)
    type(gyropush_particles), intent(in) :: states
    integer, intent(in), optional :: steps, steps_before, steps_after
    type(gyropush_interval) :: interval
    integer(c_int) :: code
    interval = interval_of(dt, time, steps, steps_before, steps_after)
    code = c_record(pusher%handle, sized_particles(particles), field%handle, interval, size(times, kind=c_int64_t), times, &
                    sized_particles(states), stream_or_null(stream))
    if (code == GYROPUSH_SUCCESS) code = c_interval_end(interval, time)
    call finish(code, stat)
  end subroutine

  subroutine gyropush_guiding_centres(pusher, particles, field, time, centres, stream, stat)
    type(gyropush_pusher), intent(in) :: pusher
    type(gyropush_particles), intent(in) :: particles
    type(gyropush_field), intent(in) :: field
    real(c_double), intent(in) :: time
    type(gyropush_centres), value :: centres
    type(c_ptr), intent(in), optional :: stream
    integer, intent(out), optional :: stat
    centres%size = c_sizeof(centres)
    call finish(c_guiding_centres(pusher%handle, sized_particles(particles), field%handle, time, centres, &
                                  stream_or_null(stream)), stat)
  end subroutine

  subroutine gyropush_model_warnings(pusher, particles, field, dt, text, steps, stream, stat, time)
    include "gyropush_push_arguments.inc"
    type(gyropush_field), intent(in) :: field
    character(len=:), allocatable, intent(out) :: text
    integer, intent(in), optional :: steps
    real(c_double), intent(in), optional :: time
    real(c_double) :: start
    type(c_ptr) :: lines
    start = 0
    if (present(time)) start = time
    lines = c_null_ptr
    call finish(c_model_warnings_interval(pusher%handle, sized_particles(particles), field%handle, &
                                          interval_of(dt, start, steps), stream_or_null(stream), lines), stat)
    text = from_c(lines)
  end subroutine

  subroutine gyropush_push_jets(pusher, particles, jets, dt, stream, stat)
    include "gyropush_push_arguments.inc"
    type(gyropush_jets), value :: jets
    jets%size = c_sizeof(jets)
    call finish(c_push_jets(pusher%handle, sized_particles(particles), jets, dt, stream_or_null(stream)), stat)
  end subroutine

  subroutine gyropush_from_leapfrog(pusher, particles, field, dt, stream, stat, time)
    include "gyropush_push_arguments.inc"
    type(gyropush_field), intent(in) :: field
    real(c_double), intent(in), optional :: time
    if (present(time)) then
      call finish(c_from_leapfrog_interval(pusher%handle, sized_particles(particles), field%handle, interval_of(dt, time), &
                                           stream_or_null(stream)), stat)
    else
      call finish(c_from_leapfrog(pusher%handle, sized_particles(particles), field%handle, dt, stream_or_null(stream)), stat)
    end if
  end subroutine

  subroutine gyropush_to_leapfrog(pusher, particles, field, dt, stream, stat, time)
    include "gyropush_push_arguments.inc"
    type(gyropush_field), intent(in) :: field
    real(c_double), intent(in), optional :: time
    if (present(time)) then
      call finish(c_to_leapfrog_interval(pusher%handle, sized_particles(particles), field%handle, interval_of(dt, time), &
                                         stream_or_null(stream)), stat)
    else
      call finish(c_to_leapfrog(pusher%handle, sized_particles(particles), field%handle, dt, stream_or_null(stream)), stat)
    end if
  end subroutine

  subroutine gyropush_get_report(pusher, report, stat)
    type(gyropush_pusher), intent(in) :: pusher
    type(gyropush_report), intent(out) :: report
    integer, intent(out), optional :: stat
    report%size = c_sizeof(report)
    call finish(c_get_report(pusher%handle, report), stat)
  end subroutine
end module
