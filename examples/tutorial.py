"""From a file of particles to a plot: which protons escape from a magnetic mirror?

It writes protons.csv, pushed.h5 and tutorial.png. docs/python.md explains each step.
"""

# [file]
import gyropush

drawn = gyropush.maxwellian(
    2000, x_range=(-0.05, 0.05), y_range=(-0.05, 0.05), z_range=(-0.01, 0.01), thermal_speed=3e5
)
gyropush.write_particles("protons.csv", drawn)
# [file]

# [read]
particles = gyropush.read_particles("protons.csv")
start = particles.to_dataframe()
print(particles)
# [read]

# [field]
mirror = gyropush.Field.magnetic("-x*z", "-y*z", "1 + z^2")
field = mirror + gyropush.Field.wall("1 - z^2")
# [field]

# [push]
pusher = gyropush.Pusher(charge=1.602176634e-19, mass=1.67262192e-27, tolerance=1e-6)
report = pusher.push(particles, field, dt=2e-5, progress=True)
print(report.counts[gyropush.Status.OUTSIDE], "protons were lost")
gyropush.write_particles("pushed.h5", particles)
# [push]

# [orbits]
few = gyropush.Particles.from_dataframe(start.head(4))
path = pusher.trajectory(few, field, dt=1e-7, steps=200)
centres = pusher.guiding_centres(path, field)
# [orbits]

# [plot]
import gyropush.plot
import matplotlib.pyplot as plt
import numpy as np

figure, (left, middle, right) = plt.subplots(1, 3, figsize=(13, 3.8), layout="constrained")
is_lost = particles.status == gyropush.Status.OUTSIDE
left.scatter(start.vz, np.hypot(start.vx, start.vy), s=4, c=np.where(is_lost, "tab:red", "tab:gray"))
left.set(xlabel="v along B (m/s)", ylabel="v across B (m/s)", title="the lost protons, in red")
middle.plot(path.time, centres.z)
middle.set(xlabel="time (s)", ylabel="z (m)", title="four guiding centres")
gyropush.plot.hits(particles, view=("x", "y"), axes=right).set(title="where the lost ones hit")
figure.savefig("tutorial.png", dpi=80)
# [plot]
