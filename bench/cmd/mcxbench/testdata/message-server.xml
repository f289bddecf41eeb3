<?xml version="1.0" encoding="UTF-8"?>
<!-- The answer that serve gives to message.xml. -->
<scenario name="MESSAGE server">
  <recv request="MESSAGE"/>
  <send><![CDATA[
    SIP/2.0 403 Forbidden
    [last_Via:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
</scenario>
