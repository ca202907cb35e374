<?xml version="1.0" encoding="UTF-8"?>
<!-- The computing system of Shahabuddin and Nakayama (1993). Times are in hours. -->
<san version="1" name="computing-system">
  <parameter name="lambda" value="1/2000" description="The failure rate of each of the four processors"/>

  <place name="broken" description="All failed components, which share the one repairman equally" x="0" y="-120"/>
  <place name="hits" size="2" description="A failure on its way to a processor of each type" x="0" y="120"/>

  <submodel name="kind" description="Like components, all hot, that fail in one of two modes">
    <parameter name="count" value="2"/>
    <parameter name="rate" value="1/2000"/>
    <parameter name="spread" value="0" description="The chance that a failure takes a component of another kind with it"/>

    <place name="up" tokens="count" x="0" y="0"/>
    <place name="down" size="2" description="By mode" x="400" y="0"/>
    <place name="broken" x="600" y="0"/>
    <place name="struck" x="0" y="-260"/>
    <place name="strikes" x="400" y="-260"/>

    <function name="exhausted">return count - up >= 2;</function>

    <timed name="fail" role="failure" failed-count="count - up" x="200" y="-120">
      <exponential rate="up * rate"/>
      <input place="up"/>
      <case probability="(1 - spread) / 2"><output place="down[0]"/></case>
      <case probability="(1 - spread) / 2"><output place="down[1]"/></case>
      <case probability="spread / 2"><output place="down[0]"/><output place="strikes"/></case>
      <case probability="spread / 2"><output place="down[1]"/><output place="strikes"/></case>
      <output place="broken"/>
    </timed>
    <instantaneous name="fail_too" x="200" y="0">
      <input place="struck"/>
      <input place="up"/>
      <case probability="0.5"><output place="down[0]"/></case>
      <case probability="0.5"><output place="down[1]"/></case>
      <output place="broken"/>
    </instantaneous>
    <instantaneous name="miss" x="-180" y="-260">
      <input place="struck"/>
      <inhibitor place="up"/>
    </instantaneous>
    <timed name="repair" size="2" role="repair" x="200" y="140">
      <exponential rate="down[index] / broken / (1 + index)"/>
      <input place="down[index]"/>
      <input place="broken"/>
      <output place="up"/>
    </timed>
  </submodel>

  <instance name="processors" of="kind" size="2" x="-240" y="0">
    <set parameter="rate" value="lambda"/>
    <set parameter="spread" value="0.01"/>
    <share place="broken"/>
    <share place="struck" with="hits[index]"/>
    <share place="strikes" with="hits[1 - index]"/>
  </instance>
  <instance name="controllers" of="kind" size="2" x="0" y="0">
    <share place="broken"/>
  </instance>
  <instance name="disks" of="kind" size="6" x="240" y="0">
    <set parameter="count" value="4"/>
    <set parameter="rate" value="1/6000"/>
    <share place="broken"/>
  </instance>

  <function name="down">
    return sum(processors.exhausted()) + sum(controllers.exhausted()) + sum(disks.exhausted()) > 0;
  </function>

  <unreliability name="unreliability" time="4, 16, 64, 256, 512, 1024, 2048, 4096, 8192, 16384" failed="down()"/>
  <mttf name="mttf" failed="down()"/>
</san>
