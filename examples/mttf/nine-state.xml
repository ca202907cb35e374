<?xml version="1.0" encoding="UTF-8"?>
<!-- Two kinds of component, two of each, and a repairman for each kind. The system works while any component does. -->
<san version="1" name="nine-state">
  <parameter name="lambda" value="1"/>
  <place name="up" size="2" tokens="2" x="0" y="0"/>
  <place name="down" size="2" x="360" y="0"/>

  <timed name="fail" size="2" role="failure" failed-count="down[index]" x="180" y="-100">
    <exponential rate="up[index] * lambda"/>
    <input place="up[index]"/>
    <output place="down[index]"/>
  </timed>
  <timed name="repair" size="2" role="repair" x="180" y="100">
    <exponential rate="100"/>
    <input place="down[index]"/>
    <output place="up[index]"/>
  </timed>

  <mttf name="mttf" failed="sum(up) == 0"/>
</san>
