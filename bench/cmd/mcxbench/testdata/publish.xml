<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Register with AKA, then affiliate">
  <send retrans="500"><![CDATA[
    REGISTER sip:mcx.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:user-a@mcx.example>;tag=t1
    To: <sip:user-a@mcx.example>
    Call-ID: [call_id]
    CSeq: 1 REGISTER
    Max-Forwards: 70
    Contact: <sip:ue@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    Content-Length: [len]

  ]]></send>
  <recv response="401" auth="true"/>
  <send retrans="500"><![CDATA[
    REGISTER sip:mcx.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:user-a@mcx.example>;tag=t2
    To: <sip:user-a@mcx.example>
    Call-ID: [call_id]
    CSeq: 2 REGISTER
    Max-Forwards: 70
    Contact: <sip:ue@[local_ip]:[local_port];transport=[transport]>;+g.3gpp.mcptt;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"
    [authentication username=user-a@mcx.example aka_K=kkkkkkkk01234567 aka_OP=oooooooo01234567 aka_AMF=am]
    Content-Length: [len]

  ]]></send>
  <recv response="200"/>
  <send retrans="500"><![CDATA[
    PUBLISH sip:mcptt-server@mcx.example SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    From: <sip:user-a@mcx.example>;tag=t3
    To: <sip:user-a@mcx.example>
    Call-ID: [call_id]
    CSeq: 3 PUBLISH
    Max-Forwards: 70
    P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcptt
    Event: presence
    Expires: 4294967295
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <i:mcpttinfo xmlns:i="urn:3gpp:ns:mcpttInfo:1.0"><i:mcptt-Params>
    <i:mcptt-request-uri type="Normal"><i:mcpttURI>sip:mcptt-user-a@mcx.example</i:mcpttURI></i:mcptt-request-uri>
    </i:mcptt-Params></i:mcpttinfo>
    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:a="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:mcptt-user-a@mcx.example">
    <tuple id="urn:uuid:1"><status><a:affiliation group="sip:group-b@mcx.example"/></status></tuple>
    <a:p-id>[call_id]</a:p-id>
    </presence>
    --part--
  ]]></send>
  <recv response="STATUS"/>
</scenario>
