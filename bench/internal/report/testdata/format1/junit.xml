<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="TS 36.579-2" tests="2" failures="1" errors="0" skipped="0" time="32.423">
    <testcase classname="mcxbench" name="5.9 Location based functional alias status change" time="26.793">
      <failure type="fail" message="step 10-12: PUBLISH Expires: got 4294967295, want 0 (TS 24.379 9A.2.1.2; TS 36.579-2 table 5.9.3.3-1)">step 10-12: PUBLISH Expires: got 4294967295, want 0 (TS 24.379 9A.2.1.2; TS 36.579-2 table 5.9.3.3-1)&#xA;</failure>
      <system-out>deviation: the instruments and the handset are simulators (the virtual bench)&#xA;deviation: SIP is not protected by IPsec (security.ipsec is off)&#xA;deviation: Scenario #4 runs on mcxbench&#39;s own coordinates, not those of TS 36.508 Table 4.11.2-2&#xA;deviation: no vendor text confirms the default of gnss.smbv100b.hil_arguments: check once that the instrument&#39;s position follows a move&#xA;deviation: the CMW500 cannot set QCI 69: the default bearer has QCI 5&#xA;deviation: the CMW500 cannot release RRC on request: its 1 s inactivity timer does&#xA;</system-out>
    </testcase>
    <testcase classname="mcxbench" name="6.1.1.21 On-demand pre-arranged group call without implicit floor control, client originated" time="5.63">
      <system-out>deviation: the instruments and the handset are simulators (the virtual bench)&#xA;deviation: SIP is not protected by IPsec (security.ipsec is off)&#xA;deviation: the CMW500 cannot set QCI 69: the default bearer has QCI 5&#xA;deviation: the CMW500 cannot release RRC on request: its 1 s inactivity timer does&#xA;deviation: the CMW500 cannot set QCI 65: the dedicated bearer has its &#34;voice&#34; profile&#xA;</system-out>
    </testcase>
  </testsuite>
</testsuites>
