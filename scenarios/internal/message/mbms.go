package message

import (
	"fmt"

	"mcxbench/bench"
	"mcxbench/mcx"
	"mcxbench/mcx/body"
	"mcxbench/mcx/server"
	"mcxbench/mcx/sipmsg"
)

var mbmsUsage = format{"MBMS usage info", body.TypeMBMSUsage, body.NSMBMSUsage, "mcptt-mbms-usage-info"}

// The fields of an MBMS listening status report.
var (
	ListeningStatus  = mbmsUsage.field("mbms-listening-status", "mbms-listening-status/mbms-listening-status")
	ListeningSession = mbmsUsage.field("session-id", "mbms-listening-status/session-id")
	GeneralPurpose   = mbmsUsage.field("general-purpose", "mbms-listening-status/general-purpose")
)

var preferredIdentity = sipField("P-Preferred-Identity", func(m *sipmsg.Message) (uris []string, _ error) {
	identities, err := m.Addresses("P-Preferred-Identity")
	for _, identity := range identities {
		if identity.URI.Scheme != "tel" { // one may come beside the SIP URI (RFC 3325 9.2)
			uris = append(uris, identity.URI.String())
		}
	}
	return uris, err
})

// ListeningReport is what every MESSAGE with the listening status of a bearer has in common.
func ListeningReport(t *bench.T, tmgi []byte) Table {
	return Per("TS 24.379 14.3.3.2; TS 36.579-2 tables 6.4.1.3.3-5, 6.4.1.3.3-6",
		RequestURI.IsID(t.Settings.MBMS.Identity(t.ID)),
		AcceptContactTag(mcx.TagICSI).Lists(mcx.ICSI),
		preferredIdentity.Present().Warn(),
		preferredIdentity.single(t.ID.IMPU+" or "+t.ID.UserA, func(got string) bool {
			return server.SameID(got, t.ID.IMPU) || server.SameID(got, t.ID.UserA)
		}).Optional(),
		preferredService,
		Part(body.TypeAffiliationCommand).Absent(),
		Info("mcptt-request-uri").IsID(t.ID.UserA),
		mbmsUsage.field("TMGI", "mbms-listening-status/TMGI").IsToken(fmt.Sprintf("%X", tmgi)),
		mbmsUsage.field("announcement", "announcement").Absent(),
		mbmsUsage.field("version", "version").Between(1, 1).wanting("1"),
	)
}
