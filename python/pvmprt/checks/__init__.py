"""A grid code's tests, run on the user's own plant and controller.

``standards`` lists the tests. ``curves``, ``trips``, ``ride_through`` and ``support`` each make
some of them into ``trials``, which ``bench`` turns into cases. ``driver`` runs and judges those.
"""
