"""Arrays, frames, geometry and ids become one aligned panel and its weights.

``assemble`` is the way in. Its steps, and the modules behind each:

1. Read the data: ``tables`` picks one of ``layouts``, ``long`` and ``wide``.
   ``periods`` orders them in time, with ``labels`` and ``calendars``.
2. Read the weights: ``sources``.
3. Match the two: ``align`` tries ``ids``, then ``joins``, then ``positions``.
4. Clean the values: ``returns``, ``gaps`` and ``zeros``.
5. Finish the weights for the units that are left: ``finishing``, with ``matrices``
   and, for shapes, ``geometry``, ``contiguity`` and ``nearest``.
"""
