!> The Fortran interface. Its subroutines are the C interface's functions, with the sizes of structs filled in.
!> With the argument `stat` they return an error code, as ALLOCATE does; without it an error stops the program.
module gyropush
  use, intrinsic :: iso_c_binding
  use gyropush_c
  use gyropush_views
  implicit none
  private :: from_c, finish, steps_or_one, stream_or_null, sized_options, sized_particles, sized_array, sized_grid

  type :: gyropush_pusher
    type(c_ptr), private :: handle = c_null_ptr
  end type

  type :: gyropush_field
    type(c_ptr), private :: handle = c_null_ptr
  end type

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

  subroutine gyropush_field_potential(field, expression, stat)
    type(gyropush_field), intent(out) :: field
    character(len=*), intent(in) :: expression
    integer, intent(out), optional :: stat
    call finish(c_field_potential(field%handle, trim(expression)//c_null_char), stat)
  end subroutine

  subroutine gyropush_field_electric(field, ex, ey, stat)
    type(gyropush_field), intent(out) :: field
    character(len=*), intent(in) :: ex, ey
    integer, intent(out), optional :: stat
    call finish(c_field_electric(field%handle, trim(ex)//c_null_char, trim(ey)//c_null_char), stat)
  end subroutine

  subroutine gyropush_grid_potential(field, grid, stat)
    type(gyropush_field), intent(out) :: field
    type(gyropush_grid), intent(in) :: grid
    integer, intent(out), optional :: stat
    call finish(c_grid_potential(field%handle, sized_grid(grid)), stat)
  end subroutine

  subroutine gyropush_grid_electric(field, grid, stat)
    type(gyropush_field), intent(out) :: field
    type(gyropush_grid), intent(in) :: grid
    integer, intent(out), optional :: stat
    call finish(c_grid_electric(field%handle, sized_grid(grid)), stat)
  end subroutine

  subroutine gyropush_field_destroy(field)
    type(gyropush_field), intent(inout) :: field
    call c_field_destroy(field%handle)
    field%handle = c_null_ptr
  end subroutine

  subroutine gyropush_update_potential(field, potential, stream, stat)
    type(gyropush_field), intent(in) :: field
    type(gyropush_array), intent(in) :: potential
    type(c_ptr), intent(in), optional :: stream
    integer, intent(out), optional :: stat
    call finish(c_update_potential(field%handle, sized_array(potential), stream_or_null(stream)), stat)
  end subroutine

  subroutine gyropush_update_electric(field, ex, ey, stream, stat)
    type(gyropush_field), intent(in) :: field
    type(gyropush_array), intent(in) :: ex, ey
    type(c_ptr), intent(in), optional :: stream
    integer, intent(out), optional :: stat
    call finish(c_update_electric(field%handle, sized_array(ex), sized_array(ey), stream_or_null(stream)), stat)
  end subroutine

  subroutine gyropush_push(pusher, particles, field, dt, steps, stream, stat)
    include "gyropush_push_arguments.inc"
    type(gyropush_field), intent(in) :: field
    integer, intent(in), optional :: steps
    call finish(c_push(pusher%handle, sized_particles(particles), field%handle, dt, steps_or_one(steps), &
                       stream_or_null(stream)), stat)
  end subroutine

  subroutine gyropush_model_warnings(pusher, particles, field, dt, text, steps, stream, stat)
    include "gyropush_push_arguments.inc"
    type(gyropush_field), intent(in) :: field
    character(len=:), allocatable, intent(out) :: text
    integer, intent(in), optional :: steps
    type(c_ptr) :: lines
    lines = c_null_ptr
    call finish(c_model_warnings(pusher%handle, sized_particles(particles), field%handle, dt, steps_or_one(steps), &
                                 stream_or_null(stream), lines), stat)
    text = from_c(lines)
  end subroutine

  subroutine gyropush_push_jets(pusher, particles, jets, dt, stream, stat)
    include "gyropush_push_arguments.inc"
    type(gyropush_jets), value :: jets
    jets%size = c_sizeof(jets)
    call finish(c_push_jets(pusher%handle, sized_particles(particles), jets, dt, stream_or_null(stream)), stat)
  end subroutine

  subroutine gyropush_from_leapfrog(pusher, particles, field, dt, stream, stat)
    include "gyropush_push_arguments.inc"
    type(gyropush_field), intent(in) :: field
    call finish(c_from_leapfrog(pusher%handle, sized_particles(particles), field%handle, dt, stream_or_null(stream)), stat)
  end subroutine

  subroutine gyropush_to_leapfrog(pusher, particles, field, dt, stream, stat)
    include "gyropush_push_arguments.inc"
    type(gyropush_field), intent(in) :: field
    call finish(c_to_leapfrog(pusher%handle, sized_particles(particles), field%handle, dt, stream_or_null(stream)), stat)
  end subroutine

  subroutine gyropush_get_report(pusher, report, stat)
    type(gyropush_pusher), intent(in) :: pusher
    type(gyropush_report), intent(out) :: report
    integer, intent(out), optional :: stat
    report%size = c_sizeof(report)
    call finish(c_get_report(pusher%handle, report), stat)
  end subroutine
end module
