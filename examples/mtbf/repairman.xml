<?xml version="1.0" encoding="UTF-8"?>
<!-- The machine repairman model of Glynn, Heidelberger, Nicola and Shahabuddin (1993). Times are in hours. -->
<san version="1" name="repairman">
  <parameter name="epsilon" value="1e-2" description="One over the mean life of a type I component"/>
  <parameter name="c" value="1" description="A type II component's mean life is that of type I to this power"/>
  <parameter name="hyper" value="0" description="Whether type I lives are hyperexponential rather than Erlang"/>
  <parameter name="spread" value="0" description="The chance that a type II failure takes two of type I with it"/>

  <place name="line1" size="3" type="queue" description="Failed type I components, first come first served" x="-160" y="-120"/>
  <place name="line2" size="2" type="queue" description="Failed type II components, which preempt type I" x="160" y="-120"/>
  <place name="hits" description="Failures on their way to type I components" x="0" y="120"/>

  <submodel name="type1">
    <place name="up" tokens="1" x="0" y="0"/>
    <input-gate name="erlang" predicate="!hyper" x="140" y="-260"/>
    <input-gate name="mixture" predicate="hyper" x="140" y="-130"/>

    <timed name="fail_e2" role="failure" failed-count="length(line1)" x="300" y="-220">
      <erlang stages="2" rate="2 * epsilon"/>
      <input gate="erlang"/>
      <input place="up"/>
      <output place="line1" item="replica"/>
    </timed>
    <timed name="fail_h2" role="failure" failed-count="length(line1)" x="300" y="-80">
      <hyperexponential>
        <phase probability="0.2727" rate="0.3342 * epsilon"/>
        <phase probability="0.7273" rate="4.01 * epsilon"/>
      </hyperexponential>
      <input gate="mixture"/>
      <input place="up"/>
      <output place="line1" item="replica"/>
    </timed>
    <instantaneous name="fail_too" priority="1" x="300" y="60">
      <input place="hits"/>
      <input place="up"/>
      <output place="line1" item="replica"/>
    </instantaneous>
    <timed name="repair" role="repair" memory="resume" x="300" y="200">
      <deterministic value="1"/>
      <input place="line1" item="replica"/>
      <inhibitor place="line2"/>
      <output place="up"/>
    </timed>
  </submodel>

  <submodel name="type2">
    <place name="up" tokens="1" x="0" y="0"/>

    <timed name="fail" role="failure" failed-count="length(line2)" x="200" y="-80">
      <erlang stages="2" rate="2 * pow(epsilon, c)"/>
      <input place="up"/>
      <case probability="1 - spread"/>
      <case probability="spread"><output place="hits" tokens="2"/></case>
      <output place="line2" item="replica"/>
    </timed>
    <timed name="repair" role="repair" x="200" y="80">
      <uniform low="0" high="1"/>
      <input place="line2" item="replica"/>
      <output place="up"/>
    </timed>
  </submodel>

  <instance name="one" of="type1" size="3" x="-160" y="0"/>
  <instance name="two" of="type2" size="2" x="160" y="0"/>
  <instantaneous name="miss" description="No working component is left to hit" x="160" y="120">
    <input place="hits"/>
  </instantaneous>

  <mtbf name="mtbf" failed="sum(one.up) == 0 || sum(two.up) == 0" governor="uniformization"/>
</san>
