<?xml version="1.0" encoding="UTF-8"?>
<!-- The answer that serve gives to options.xml. -->
<scenario name="OPTIONS server">
  <recv request="OPTIONS"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Allow: INVITE, ACK, CANCEL, BYE, UPDATE, PRACK, OPTIONS, REGISTER, PUBLISH, SUBSCRIBE, NOTIFY, MESSAGE, REFER, INFO
    Content-Length: 0

  ]]></send>
</scenario>
