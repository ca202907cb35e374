<?xml version="1.0" encoding="UTF-8"?>
<san version="1" name="power-supply" description="Fifty generators of five sizes, some of them always down, must cover a load">
  <parameter name="load" value="3400" description="in MW, of the 6,280 that are installed"/>

  <submodel name="plant">
    <parameter name="units" value="1"/>
    <parameter name="size" value="1" description="of each unit, in MW"/>
    <parameter name="life" value="1" description="hours"/>
    <parameter name="repair" value="1" description="hours"/>
    <place name="down" size="units" x="260" y="80"/>
    <timed name="fail" size="units" x="100" y="80">
      <weibull shape="1.5" scale="life / gamma(1 + 1 / 1.5)"/>
      <inhibitor place="down[index]"/>
      <output place="down[index]"/>
    </timed>
    <timed name="mend" size="units" x="420" y="80">
      <exponential rate="1 / repair"/>
      <input place="down[index]"/>
    </timed>
    <function name="supply">return size * (units - sum(down));</function>
  </submodel>

  <instance name="nuclear" of="plant" x="100" y="80">
    <set parameter="units" value="4"/>
    <set parameter="size" value="400"/>
    <set parameter="life" value="1900"/>
    <set parameter="repair" value="100"/>
  </instance>

  <instance name="coal" of="plant" x="260" y="80">
    <set parameter="units" value="8"/>
    <set parameter="size" value="300"/>
    <set parameter="life" value="1450"/>
    <set parameter="repair" value="50"/>
  </instance>

  <instance name="gas" of="plant" x="420" y="80">
    <set parameter="units" value="10"/>
    <set parameter="size" value="150"/>
    <set parameter="life" value="1960"/>
    <set parameter="repair" value="40"/>
  </instance>

  <instance name="hydro" of="plant" x="580" y="80">
    <set parameter="units" value="12"/>
    <set parameter="size" value="45"/>
    <set parameter="life" value="1980"/>
    <set parameter="repair" value="20"/>
  </instance>

  <instance name="turbines" of="plant" x="740" y="80">
    <set parameter="units" value="16"/>
    <set parameter="size" value="15"/>
    <set parameter="life" value="950"/>
    <set parameter="repair" value="50"/>
  </instance>

  <function name="supply">return nuclear.supply() + coal.supply() + gas.supply() + hydro.supply() + turbines.supply();</function>

  <steady-state name="shortage" reward="load > supply()"/>
</san>
