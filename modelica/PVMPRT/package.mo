within;
package PVMPRT "A single-stage PV plant for studies of power curtailment"
  annotation(version="0.2.0", conversion(noneFromVersion="0.1.0"), Documentation(info="<html>
<p>The plant of Paduani, Song, Xu and Lu, <i>Maximum Power Reference Tracking Algorithm for
Power Curtailment of Photovoltaic Systems</i>. Equation numbers are that paper's. Start with
<code>PVPlant</code> and <code>UsersGuide</code>. No other library is needed.</p>
</html>"));
end PVMPRT;
