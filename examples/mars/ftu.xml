<?xml version="1.0" encoding="UTF-8"?>
<!-- A fault-tolerant unit of the MARS architecture, after Obal and Sanders (1994). Times are in hours. -->
<san version="1" name="mars-ftu">
  <parameter name="scale" value="1" description="Divides the mean lifetimes and multiplies the chance of an uncovered failure"/>

  <place name="one" tokens="1" description="The first active processor"/>
  <place name="two" tokens="1" description="The second active processor"/>
  <place name="shadow" tokens="1" description="The hot standby, which does not fail"/>
  <place name="system_failed"/>
  <place name="h_cov1"/>
  <place name="i_cov1"/>
  <place name="p_cov1"/>
  <place name="h_cov2"/>
  <place name="i_cov2"/>
  <place name="p_cov2"/>

  <function name="uncovered">return 0.0004 * scale;</function>

  <!-- A failure corrupts the history state (h) or the initialization state (i), or is permanent (p). -->
  <timed name="h_fail1" role="failure">
    <weibull shape="2" scale="4231 / scale"/>
    <input place="one"/>
    <inhibitor place="system_failed"/>
    <case probability="uncovered()"><output place="system_failed"/></case>
    <case probability="1 - uncovered()"><output place="h_cov1"/></case>
  </timed>
  <timed name="i_fail1" role="failure">
    <weibull shape="2" scale="16926 / scale"/>
    <input place="one"/>
    <inhibitor place="system_failed"/>
    <case probability="uncovered()"><output place="system_failed"/></case>
    <case probability="1 - uncovered()"><output place="i_cov1"/></case>
  </timed>
  <timed name="p_fail1" role="failure">
    <weibull shape="2" scale="33851 / scale"/>
    <input place="one"/>
    <inhibitor place="system_failed"/>
    <case probability="uncovered()"><output place="system_failed"/></case>
    <case probability="1 - uncovered()"><output place="p_cov1"/></case>
  </timed>

  <timed name="h_fail2" role="failure">
    <weibull shape="2" scale="4231 / scale"/>
    <input place="two"/>
    <inhibitor place="system_failed"/>
    <case probability="uncovered()"><output place="system_failed"/></case>
    <case probability="1 - uncovered()"><output place="h_cov2"/></case>
  </timed>
  <timed name="i_fail2" role="failure">
    <weibull shape="2" scale="16926 / scale"/>
    <input place="two"/>
    <inhibitor place="system_failed"/>
    <case probability="uncovered()"><output place="system_failed"/></case>
    <case probability="1 - uncovered()"><output place="i_cov2"/></case>
  </timed>
  <timed name="p_fail2" role="failure">
    <weibull shape="2" scale="33851 / scale"/>
    <input place="two"/>
    <inhibitor place="system_failed"/>
    <case probability="uncovered()"><output place="system_failed"/></case>
    <case probability="1 - uncovered()"><output place="p_cov2"/></case>
  </timed>

  <timed name="h_rep1" role="repair">
    <uniform low="0.00433333" high="0.01233333"/>
    <input place="h_cov1"/>
    <inhibitor place="system_failed"/>
    <output place="shadow"/>
  </timed>
  <timed name="i_rep1" role="repair">
    <uniform low="0.04333333" high="0.12333333"/>
    <input place="i_cov1"/>
    <inhibitor place="system_failed"/>
    <output place="shadow"/>
  </timed>
  <timed name="p_rep1" role="repair">
    <uniform low="2 * 24" high="12 * 24"/>
    <input place="p_cov1"/>
    <inhibitor place="system_failed"/>
    <output place="shadow"/>
  </timed>

  <timed name="h_rep2" role="repair">
    <uniform low="0.00433333" high="0.01233333"/>
    <input place="h_cov2"/>
    <inhibitor place="system_failed"/>
    <output place="shadow"/>
  </timed>
  <timed name="i_rep2" role="repair">
    <uniform low="0.04333333" high="0.12333333"/>
    <input place="i_cov2"/>
    <inhibitor place="system_failed"/>
    <output place="shadow"/>
  </timed>
  <timed name="p_rep2" role="repair">
    <uniform low="2 * 24" high="12 * 24"/>
    <input place="p_cov2"/>
    <inhibitor place="system_failed"/>
    <output place="shadow"/>
  </timed>

  <input-gate name="vacancy" predicate="one + two &lt; 2"/>
  <output-gate name="take_over">if (one == 0) one = 1; else two = 1;</output-gate>
  <instantaneous name="activate" description="The shadow takes an empty active place">
    <input place="shadow"/>
    <input gate="vacancy"/>
    <inhibitor place="system_failed"/>
    <output gate="take_over"/>
  </instantaneous>
  <instantaneous name="crash" description="No processor is left">
    <inhibitor place="one"/>
    <inhibitor place="two"/>
    <inhibitor place="shadow"/>
    <inhibitor place="system_failed"/>
    <output place="system_failed"/>
  </instantaneous>

  <unreliability name="unreliability" time="10" failed="system_failed" governor="augmented"/>

  <function name="balanced_rate" description="Makes a failure as likely as the end of the fastest repair under way">
    double repair_rate = 1 / 168;
    if (h_cov1 + h_cov2 > 0) repair_rate = 120;
    else if (i_cov1 + i_cov2 > 0) repair_rate = 12;
    return repair_rate / (3 * (one + two));
  </function>

  <governor name="balanced" initial="approximate_forcing" description="Balanced failure biasing with exponential transformation; it leaves the rare case rare">
    <state name="approximate_forcing" description="One of the six fails within ten hours with probability 0.8">
      <bias activity="*_fail*"><exponential rate="0.02682"/></bias>
      <transition to="failure_biasing" when="shadow == 0"/>
    </state>
    <state name="failure_biasing">
      <bias activity="*_fail*"><exponential rate="balanced_rate()"/></bias>
      <transition to="unbiased" when="shadow == 1"/>
    </state>
    <state name="unbiased"/>
  </governor>
  <governor name="augmented" initial="approximate_forcing" description="The same, with the cases balanced too">
    <state name="approximate_forcing" description="One of the six fails within ten hours with probability 0.8">
      <bias activity="*_fail*">
        <exponential rate="0.02682"/>
        <case probability="0.5"/>
        <case probability="0.5"/>
      </bias>
      <transition to="failure_biasing" when="shadow == 0"/>
    </state>
    <state name="failure_biasing">
      <bias activity="*_fail*">
        <exponential rate="balanced_rate()"/>
        <case probability="0.5"/>
        <case probability="0.5"/>
      </bias>
      <transition to="unbiased" when="shadow == 1"/>
    </state>
    <state name="unbiased"/>
  </governor>
</san>
