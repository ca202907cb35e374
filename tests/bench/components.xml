<?xml version="1.0" encoding="UTF-8"?>
<!-- Independent components. A path has about 1.8 million events, whatever their number. -->
<san version="1" name="components">
  <parameter name="n" value="10"/>
  <place name="up" size="n" tokens="1"/>
  <place name="down" size="n"/>

  <timed name="fail" size="n">
    <exponential rate="1"/>
    <input place="up[index]"/>
    <output place="down[index]"/>
  </timed>
  <timed name="repair" size="n">
    <exponential rate="9"/>
    <input place="down[index]"/>
    <output place="up[index]"/>
  </timed>

  <instant name="first_is_up" time="1e6 / n" reward="up[0]" governor="none"/>
</san>
