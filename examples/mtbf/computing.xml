<?xml version="1.0" encoding="UTF-8"?>
<!-- The fault-tolerant computing system of Glynn, Heidelberger, Nicola and Shahabuddin (1993). Times are in hours. -->
<san version="1" name="computing-system">
  <parameter name="mean_life" value="200000" description="Of a processor or a controller; a disk lasts three times as long"/>
  <parameter name="law" value="3" description="Lives are 1 Erlang, 2 Weibull, 3 exponential or 4 hyperexponential"/>
  <parameter name="spread" value="0" description="The chance that a processor takes one of the other set with it"/>

  <place name="line" size="32" type="queue" description="Failed components, first come first served" x="0" y="-120"/>
  <place name="hits" size="2" description="A failure on its way to a processor of each set" x="0" y="120"/>

  <submodel name="component">
    <parameter name="id" value="0"/>
    <parameter name="life" value="1"/>
    <parameter name="chance" value="0"/>

    <place name="up" tokens="1" x="0" y="140"/>
    <place name="down" x="640" y="340"/>
    <place name="struck" x="-160" y="340"/>
    <place name="strikes" x="640" y="-240"/>

    <input-gate name="is_e2" predicate="law == 1" x="-160" y="-240"/>
    <input-gate name="is_weibull" predicate="law == 2" x="-160" y="-160"/>
    <input-gate name="is_exponential" predicate="law == 3" x="-160" y="-80"/>
    <input-gate name="is_h2" predicate="law == 4" x="-160" y="0"/>
    <output-gate name="report" x="640" y="40">down++; push(line, id);</output-gate>

    <timed name="fail_e2" role="failure" failed-count="down" x="320" y="-240">
      <erlang stages="2" rate="2 / life"/>
      <input gate="is_e2" via="stub"/>
      <input place="up"/>
      <case probability="1 - chance"/>
      <case probability="chance"><output place="strikes" via="stub"/></case>
      <output gate="report"/>
    </timed>
    <timed name="fail_weibull" role="failure" failed-count="down" x="320" y="-130">
      <weibull shape="1.25" scale="life / gamma(1.8)"/>
      <input gate="is_weibull" via="stub"/>
      <input place="up"/>
      <case probability="1 - chance"/>
      <case probability="chance"><output place="strikes" via="stub"/></case>
      <output gate="report"/>
    </timed>
    <timed name="fail_exponential" role="failure" failed-count="down" x="320" y="-20">
      <exponential rate="1 / life"/>
      <input gate="is_exponential" via="stub"/>
      <input place="up"/>
      <case probability="1 - chance"/>
      <case probability="chance"><output place="strikes" via="stub"/></case>
      <output gate="report"/>
    </timed>
    <timed name="fail_h2" role="failure" failed-count="down" x="320" y="90">
      <hyperexponential>
        <phase probability="0.2727" rate="0.3342 / life"/>
        <phase probability="0.7273" rate="4.01 / life"/>
      </hyperexponential>
      <input gate="is_h2" via="stub"/>
      <input place="up"/>
      <case probability="1 - chance"/>
      <case probability="chance"><output place="strikes" via="stub"/></case>
      <output gate="report"/>
    </timed>
    <instantaneous name="fail_too" priority="1" x="320" y="220">
      <input place="struck" via="stub"/>
      <input place="up"/>
      <output gate="report"/>
    </instantaneous>
    <timed name="repair" role="repair" x="320" y="340">
      <exponential rate="1"/>
      <input place="line" item="id"/>
      <input place="down"/>
      <output place="up"/>
    </timed>
  </submodel>

  <submodel name="group" description="Like components, of which one may be down">
    <parameter name="first_id" value="0"/>
    <parameter name="count" value="2"/>
    <parameter name="life" value="mean_life"/>
    <parameter name="chance" value="0"/>

    <place name="down" x="400" y="0"/>
    <place name="struck" x="200" y="0"/>
    <place name="strikes" x="400" y="140"/>

    <function name="exhausted">return down >= 2;</function>

    <instance name="unit" of="component" size="count" x="200" y="140">
      <set parameter="id" value="first_id + index"/>
      <set parameter="life" value="life"/>
      <set parameter="chance" value="chance"/>
      <share place="down"/>
      <share place="struck"/>
      <share place="strikes"/>
    </instance>
    <instantaneous name="miss" description="No working component is left to hit" x="0" y="0">
      <input place="struck"/>
    </instantaneous>
  </submodel>

  <instance name="processors" of="group" size="2" x="-240" y="0">
    <set parameter="first_id" value="2 * index"/>
    <set parameter="chance" value="spread"/>
    <share place="struck" with="hits[index]"/>
    <share place="strikes" with="hits[1 - index]"/>
  </instance>
  <instance name="controllers" of="group" size="2" x="0" y="0">
    <set parameter="first_id" value="4 + 2 * index"/>
  </instance>
  <instance name="disks" of="group" size="6" x="240" y="0">
    <set parameter="first_id" value="8 + 4 * index"/>
    <set parameter="count" value="4"/>
    <set parameter="life" value="3 * mean_life"/>
  </instance>

  <mtbf name="mtbf" governor="uniformization"
        failed="sum(processors.exhausted()) + sum(controllers.exhausted()) + sum(disks.exhausted()) > 0"/>
</san>
