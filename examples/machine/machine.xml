<?xml version="1.0" encoding="UTF-8"?>
<!-- One machine that fails and is repaired: each kind of measure, with a closed form to check it by. -->
<san version="1" name="machine">
  <parameter name="lambda" value="0.1" description="Failures an hour"/>
  <parameter name="mu" value="0.4" description="Repairs an hour"/>

  <place name="up" tokens="1" x="0" y="0"/>
  <place name="down" x="360" y="0"/>

  <timed name="fail" role="failure" x="180" y="-100">
    <exponential rate="lambda"/>
    <input place="up"/>
    <output place="down"/>
  </timed>
  <timed name="repair" role="repair" x="180" y="100">
    <exponential rate="mu"/>
    <input place="down"/>
    <output place="up"/>
  </timed>

  <instant name="availability" time="1, 10" reward="up == 1"/>
  <time-average name="mean_availability" to="10" reward="up"/>
  <accumulated name="cost" to="10" reward="100 * down" description="100 an hour while down, and 50 a repair">
    <impulse activity="repair" reward="50"/>
  </accumulated>
  <unreliability name="unreliability" time="10" failed="down"/>
</san>
