!> Describes Fortran arrays to the C interface. Nothing is copied, so the arrays need the TARGET attribute.
!> Sections such as r(1, :) and phi(1:nx, 1:ny) are fine. For an array of a derived type, give the members of
!> its first element: gfortran passes p%y with the address of p%x, which is then rejected as an overlap.
module gyropush_views
  use, intrinsic :: iso_c_binding
  use gyropush_c
  implicit none
  private
  public :: gyropush_view

  !> gyropush_view(x, y, vx, vy [, status])                                   arrays of particles
  !> gyropush_view(count, bytes_each, p(1)%x, ..., p(1)%vy [, p(1)%status])    an array of a derived type
  !> gyropush_view(a)                                                         a grid's a(i, j)
  interface gyropush_view
    module procedure double_particles, single_particles, double_members, single_members, double_array, single_array
  end interface

contains

  integer(c_int64_t) function bytes_between(first, second)
    type(c_ptr), intent(in) :: first, second
    bytes_between = transfer(second, 0_c_intptr_t) - transfer(first, 0_c_intptr_t)
  end function

  type(gyropush_column) function column(first, second)
    type(c_ptr), intent(in) :: first, second
    column = gyropush_column(first, bytes_between(first, second))
  end function

  type(gyropush_column) function double_column(a)
    real(c_double), pointer, intent(in) :: a(:)
    double_column = column(c_loc(a(lbound(a, 1))), c_loc(a(min(lbound(a, 1) + 1, ubound(a, 1)))))
  end function

  type(gyropush_column) function single_column(a)
    real(c_float), pointer, intent(in) :: a(:)
    single_column = column(c_loc(a(lbound(a, 1))), c_loc(a(min(lbound(a, 1) + 1, ubound(a, 1)))))
  end function

  !> Arrays of different lengths give a count of -1, which every call rejects.
  type(gyropush_particles) function without_states(lengths, precision, status) result(view)
    integer(c_int64_t), intent(in) :: lengths(4)
    integer(c_int32_t), intent(in) :: precision
    integer(c_int8_t), pointer, intent(in), optional :: status(:)
    view = gyropush_particles(count=merge(lengths(1), -1_c_int64_t, all(lengths == lengths(1))), precision=precision)
    if (.not. present(status)) return
    if (size(status, kind=c_int64_t) /= view%count) view%count = -1
    if (view%count <= 0) return
    view%status = column(c_loc(status(lbound(status, 1))), c_loc(status(min(lbound(status, 1) + 1, ubound(status, 1)))))
  end function

  type(gyropush_particles) function double_particles(x, y, vx, vy, status) result(view)
    real(c_double), pointer, intent(in) :: x(:), y(:), vx(:), vy(:)
    integer(c_int8_t), pointer, intent(in), optional :: status(:)
    view = without_states([shape(x, c_int64_t), shape(y, c_int64_t), shape(vx, c_int64_t), shape(vy, c_int64_t)], &
                          GYROPUSH_DOUBLE, status)
    if (view%count <= 0) return
    view%x = double_column(x); view%y = double_column(y); view%vx = double_column(vx); view%vy = double_column(vy)
  end function

  type(gyropush_particles) function single_particles(x, y, vx, vy, status) result(view)
    real(c_float), pointer, intent(in) :: x(:), y(:), vx(:), vy(:)
    integer(c_int8_t), pointer, intent(in), optional :: status(:)
    view = without_states([shape(x, c_int64_t), shape(y, c_int64_t), shape(vx, c_int64_t), shape(vy, c_int64_t)], &
                          GYROPUSH_SINGLE, status)
    if (view%count <= 0) return
    view%x = single_column(x); view%y = single_column(y); view%vx = single_column(vx); view%vy = single_column(vy)
  end function

  type(gyropush_particles) function members(count, bytes_each, precision, first, status) result(view)
    integer, intent(in) :: count, bytes_each
    integer(c_int32_t), intent(in) :: precision
    type(c_ptr), intent(in) :: first(4)
    integer(c_int8_t), pointer, intent(in), optional :: status
    view = gyropush_particles(count=count, precision=precision, &
                              x=gyropush_column(first(1), bytes_each), y=gyropush_column(first(2), bytes_each), &
                              vx=gyropush_column(first(3), bytes_each), vy=gyropush_column(first(4), bytes_each))
    if (present(status)) view%status = gyropush_column(c_loc(status), bytes_each)
  end function

  type(gyropush_particles) function double_members(count, bytes_each, x, y, vx, vy, status) result(view)
    integer, intent(in) :: count, bytes_each
    real(c_double), pointer, intent(in) :: x, y, vx, vy
    integer(c_int8_t), pointer, intent(in), optional :: status
    view = members(count, bytes_each, GYROPUSH_DOUBLE, [c_loc(x), c_loc(y), c_loc(vx), c_loc(vy)], status)
  end function

  type(gyropush_particles) function single_members(count, bytes_each, x, y, vx, vy, status) result(view)
    integer, intent(in) :: count, bytes_each
    real(c_float), pointer, intent(in) :: x, y, vx, vy
    integer(c_int8_t), pointer, intent(in), optional :: status
    view = members(count, bytes_each, GYROPUSH_SINGLE, [c_loc(x), c_loc(y), c_loc(vx), c_loc(vy)], status)
  end function

  type(gyropush_array) function double_array(a) result(view)
    real(c_double), pointer, intent(in) :: a(:, :)
    view = gyropush_array(shape=shape(a), precision=GYROPUSH_DOUBLE)
    if (any(shape(a) < 2)) return
    associate (i => lbound(a, 1), j => lbound(a, 2))
      view%data = c_loc(a(i, j))
      view%stride = [bytes_between(view%data, c_loc(a(i + 1, j))), bytes_between(view%data, c_loc(a(i, j + 1)))] / 8
    end associate
  end function

  type(gyropush_array) function single_array(a) result(view)
    real(c_float), pointer, intent(in) :: a(:, :)
    view = gyropush_array(shape=shape(a), precision=GYROPUSH_SINGLE)
    if (any(shape(a) < 2)) return
    associate (i => lbound(a, 1), j => lbound(a, 2))
      view%data = c_loc(a(i, j))
      view%stride = [bytes_between(view%data, c_loc(a(i + 1, j))), bytes_between(view%data, c_loc(a(i, j + 1)))] / 4
    end associate
  end function
end module
