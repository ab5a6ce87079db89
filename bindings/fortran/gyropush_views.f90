module gyropush_view_parts
  use, intrinsic :: iso_c_binding
  use gyropush_c
  implicit none

contains

  integer(c_int64_t) function bytes_between(first, second)
    type(c_ptr), intent(in) :: first, second
    bytes_between = transfer(second, 0_c_intptr_t) - transfer(first, 0_c_intptr_t)
  end function

  type(gyropush_column) function column(first, second)
    type(c_ptr), intent(in) :: first, second
    column = gyropush_column(first, bytes_between(first, second))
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

  !> In items: the step from one particle to the next, and the length of the memory that the column spans.
  subroutine extent_of(particles, place, item_bytes, skip, length)
    type(gyropush_particles), intent(in) :: particles
    type(gyropush_column), intent(in) :: place
    integer, intent(in) :: item_bytes
    integer(c_int64_t), intent(out) :: skip, length
    skip = merge(place%stride_bytes / item_bytes, 1_c_int64_t, place%stride_bytes /= 0 .and. particles%count > 1)
    length = merge((particles%count - 1) * abs(skip) + 1, 0_c_int64_t, particles%count > 0 .and. c_associated(place%data))
  end subroutine

  type(c_ptr) function lowest_address(particles, place)
    type(gyropush_particles), intent(in) :: particles
    type(gyropush_column), intent(in) :: place
    lowest_address = transfer(transfer(place%data, 0_c_intptr_t) &
                              + min(0_c_int64_t, place%stride_bytes) * max(0_c_int64_t, particles%count - 1), place%data)
  end function

  subroutine point_at_statuses(particles, place, a)
    type(gyropush_particles), intent(in) :: particles
    type(gyropush_column), intent(in) :: place
    integer(c_int8_t), pointer, intent(out) :: a(:)
    integer(c_int8_t), pointer :: span(:)
    integer(c_int8_t), target, save :: none(1)
    integer(c_int64_t) :: skip, length
    call extent_of(particles, place, 1, skip, length)
    a => none(1:0)
    if (length == 0) return
    call c_f_pointer(lowest_address(particles, place), span, [length])
    a => span(merge(1_c_int64_t, length, skip > 0):merge(length, 1_c_int64_t, skip > 0):skip)
  end subroutine
end module

module gyropush_double_views
  use gyropush_view_parts
  implicit none
  integer, parameter :: real_kind = c_double, real_precision = GYROPUSH_DOUBLE
  include "gyropush_views.inc"
end module

module gyropush_single_views
  use gyropush_view_parts
  implicit none
  integer, parameter :: real_kind = c_float, real_precision = GYROPUSH_SINGLE
  include "gyropush_views.inc"
end module

!> Describes Fortran arrays to the C interface. Nothing is copied, so the arrays need the TARGET attribute.
!> Sections such as r(1, :) and phi(1:nx, 1:ny) are fine. For an array of a derived type, give the members of
!> its first element: gfortran passes p%y with the address of p%x, which is then rejected as an overlap.
!>
!> gyropush_view(x, y, vx, vy [, status])                                   arrays of particles
!> gyropush_view(count, bytes_each, p(1)%x, ..., p(1)%vy [, p(1)%status])    an array of a derived type
!> gyropush_view(a)                                                         a grid's a(i, j) or a(i, j, k), or a column a(i)
!> gyropush_values(ex, ey [, ez, bx, by, bz])                               what was gathered at the particles
!>
!> Particles in 3D also take z= and vz=, and any may take time=.
!>
!> gyropush_point_at(view, view%x, x) goes the other way: it points x(:) at a column, which is empty if the view lacks it.
module gyropush_views
  use gyropush_double_views
  use gyropush_single_views
  use gyropush_view_parts, only: point_at_statuses
  implicit none
  private :: point_at_statuses

  interface gyropush_point_at
    module procedure point_at_statuses
  end interface
end module
