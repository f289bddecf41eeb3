// Package body reads and writes the bodies of MCPTT's SIP messages: the MIME
// parts, and the XML formats inside them in clear (mcx/xmlsec protects them).
//
// An optional field is a pointer, nil when absent, so that absent is not taken
// for empty. Parsers ignore unknown elements and attributes. They refuse a
// field that is repeated or is not of its type.
package body

// The media types of MCPTT's bodies.
const (
	TypeSDP                = "application/sdp"
	TypeMIKEY              = "application/mikey"
	TypeMultipart          = "multipart/mixed"
	TypeInfo               = "application/vnd.3gpp.mcptt-info+xml"
	TypePIDF               = "application/pidf+xml"
	TypePocSettings        = "application/poc-settings+xml"
	TypeResourceLists      = "application/resource-lists+xml"
	TypeXCAPDiff           = "application/xcap-diff+xml"
	TypeFilter             = "application/simple-filter+xml"
	TypeLocation           = "application/vnd.3gpp.mcptt-location-info+xml"
	TypeConference         = "application/conference-info+xml"
	TypeAffiliationCommand = "application/vnd.3gpp.mcptt-affiliation-command+xml"
	TypeRegroup            = "application/vnd.3gpp.mcptt-regroup+xml"
	TypeMBMSUsage          = "application/vnd.3gpp.mcptt-mbms-usage-info+xml"
	TypeSignatures         = "application/vnd.3gpp.mcptt-signed+xml"
)

// The namespaces of those bodies.
const (
	NSInfo               = "urn:3gpp:ns:mcpttInfo:1.0"
	NSPIDF               = "urn:ietf:params:xml:ns:pidf"
	NSAffiliation        = "urn:3gpp:ns:mcpttPresInfo:1.0"
	NSAlias              = "urn:3gpp:ns:mcpttPresInfoFA:1.0"
	NSPocSettings        = "urn:oma:params:xml:ns:poc:poc-settings"
	NSSettings           = "urn:3gpp:mcsSettings:1.0"
	NSResourceLists      = "urn:ietf:params:xml:ns:resource-lists"
	NSXCAPDiff           = "urn:ietf:params:xml:ns:xcap-diff"
	NSFilter             = "urn:ietf:params:xml:ns:simple-filter"
	NSLocation           = "urn:3gpp:ns:mcpttLocationInfo:1.0"
	NSConference         = "urn:ietf:params:xml:ns:conference-info"
	NSAffiliationCommand = "urn:3gpp:ns:affiliationCommand:1.0"
	NSRegroup            = "urn:3gpp:ns:preconfiguredRegroup:1.0"
	NSMBMSUsage          = "urn:3gpp:ns:mcpttMbmsUsage:1.0"
	NSSignatures         = "urn:3gpp:ns:mcpttSignedDoc:1.0"
	NSGKTP               = "urn:3gpp:ns:mcpttGKTP:1.0"
)
