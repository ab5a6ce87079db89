! The views of one precision. The module that includes this sets real_kind and real_precision.
  private
  public :: gyropush_view, gyropush_values, gyropush_point_at

  interface gyropush_view
    module procedure real_particles, real_members, real_array, real_array_in_3d, real_column
  end interface

  interface gyropush_values
    module procedure real_gathered
  end interface

  interface gyropush_point_at
    module procedure point_at_reals
  end interface

contains

  subroutine point_at_reals(particles, place, a)
    type(gyropush_particles), intent(in) :: particles
    type(gyropush_column), intent(in) :: place
    real(real_kind), pointer, intent(out) :: a(:)
    real(real_kind), pointer :: span(:)
    real(real_kind), target, save :: none(1)
    integer(c_int64_t) :: skip, length
    if (particles%precision /= real_precision) error stop "gyropush_point_at: the pointer is not of the particles' precision"
    call extent_of(particles, place, storage_size(a) / 8, skip, length)
    a => none(1:0)
    if (length == 0) return
    call c_f_pointer(lowest_address(particles, place), span, [length])
    a => span(merge(1_c_int64_t, length, skip > 0):merge(length, 1_c_int64_t, skip > 0):skip)
  end subroutine

  type(gyropush_column) function real_column(a)
    real(real_kind), pointer, intent(in) :: a(:)
    real_column = gyropush_column()
    if (size(a) > 0) real_column = column(c_loc(a(lbound(a, 1))), c_loc(a(min(lbound(a, 1) + 1, ubound(a, 1)))))
  end function

  type(gyropush_particles) function real_particles(x, y, vx, vy, status, z, vz, time) result(view)
    real(real_kind), pointer, intent(in) :: x(:), y(:), vx(:), vy(:)
    integer(c_int8_t), pointer, intent(in), optional :: status(:)
    real(real_kind), pointer, intent(in), optional :: z(:), vz(:)
    real(c_double), pointer, intent(in), optional :: time(:)
    view = without_states([shape(x, c_int64_t), shape(y, c_int64_t), shape(vx, c_int64_t), shape(vy, c_int64_t)], &
                          real_precision, status)
    if (view%count <= 0) return
    view%x = real_column(x); view%y = real_column(y); view%vx = real_column(vx); view%vy = real_column(vy)
    call add_column(z, view%z, view%count)
    call add_column(vz, view%vz, view%count)
    if (.not. present(time)) return
    if (size(time, kind=c_int64_t) /= view%count) view%count = -1
    if (view%count > 0) view%time = column(c_loc(time(lbound(time, 1))), c_loc(time(min(lbound(time, 1) + 1, ubound(time, 1)))))
  end function

  !> An array of another length makes the count -1.
  subroutine add_column(a, place, count)
    real(real_kind), pointer, intent(in), optional :: a(:)
    type(gyropush_column), intent(inout) :: place
    integer(c_int64_t), intent(inout) :: count
    if (.not. present(a)) return
    if (size(a, kind=c_int64_t) /= count) count = -1
    if (count > 0) place = real_column(a)
  end subroutine

  type(gyropush_gathered) function real_gathered(ex, ey, ez, bx, by, bz) result(view)
    real(real_kind), pointer, intent(in) :: ex(:), ey(:)
    real(real_kind), pointer, intent(in), optional :: ez(:), bx(:), by(:), bz(:)
    view = gyropush_gathered(count=size(ex, kind=c_int64_t), precision=real_precision, ex=real_column(ex))
    call add_column(ey, view%ey, view%count)
    call add_column(ez, view%ez, view%count)
    call add_column(bx, view%bx, view%count)
    call add_column(by, view%by, view%count)
    call add_column(bz, view%bz, view%count)
  end function

  type(gyropush_particles) function real_members(count, bytes_each, x, y, vx, vy, status, z, vz, time) result(view)
    integer, intent(in) :: count, bytes_each
    real(real_kind), pointer, intent(in) :: x, y, vx, vy
    integer(c_int8_t), pointer, intent(in), optional :: status
    real(real_kind), pointer, intent(in), optional :: z, vz
    real(c_double), pointer, intent(in), optional :: time
    view = members(count, bytes_each, real_precision, [c_loc(x), c_loc(y), c_loc(vx), c_loc(vy)], status)
    if (present(z)) view%z = gyropush_column(c_loc(z), bytes_each)
    if (present(vz)) view%vz = gyropush_column(c_loc(vz), bytes_each)
    if (present(time)) view%time = gyropush_column(c_loc(time), bytes_each)
  end function

  type(gyropush_array) function real_array(a) result(view)
    real(real_kind), pointer, intent(in) :: a(:, :)
    view = gyropush_array(shape=shape(a), precision=real_precision)
    if (any(shape(a) < 2)) return
    associate (i => lbound(a, 1), j => lbound(a, 2))
      view%data = c_loc(a(i, j))
      view%stride = [bytes_between(view%data, c_loc(a(i + 1, j))), bytes_between(view%data, c_loc(a(i, j + 1)))] &
                    / (storage_size(a) / 8)
    end associate
  end function

  type(gyropush_array) function real_array_in_3d(a) result(view)
    real(real_kind), pointer, intent(in) :: a(:, :, :)
    view = gyropush_array(shape=[size(a, 1), size(a, 2)], z_shape=size(a, 3), precision=real_precision)
    if (any(shape(a) < 2)) return
    associate (i => lbound(a, 1), j => lbound(a, 2), k => lbound(a, 3), bytes => storage_size(a) / 8)
      view%data = c_loc(a(i, j, k))
      view%stride = [bytes_between(view%data, c_loc(a(i + 1, j, k))), bytes_between(view%data, c_loc(a(i, j + 1, k)))] / bytes
      view%z_stride = bytes_between(view%data, c_loc(a(i, j, k + 1))) / bytes
    end associate
  end function
