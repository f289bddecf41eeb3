package xmlsec

import (
	"bytes"
	"testing"

	"mcxbench/mcx/body"
)

func TestConferenceHidesItsUsers(t *testing.T) {
	plain := body.Conference{Entity: "sip:g@h", Users: []body.ConferenceUser{{Entity: "sip:secret@h"}}}.Part()
	sent := protect(t, both, plain)
	if bytes.Contains(sent[0].Data, []byte("secret")) {
		t.Errorf("a user is in clear in %s", sent[0].Data)
	}
	got, _, err := Unprotect(sent, []Key{csk})
	if err != nil {
		t.Fatal(err)
	}
	sameXML(t, got[0].Data, plain.Data)
}

func TestBodiesThatAreOnlySigned(t *testing.T) {
	for _, plain := range []body.Part{
		body.AffiliationCommand{Affiliate: []string{"sip:g@h"}}.Part(),
		body.Regroup{Action: body.RegroupRemove, URI: "sip:t@h"}.Part(),
		body.OngoingCallFilter().Part(),
	} {
		sent := protect(t, both, plain)
		_, report, err := Unprotect(sent, []Key{csk})
		if err != nil || !bytes.Equal(sent[0].Data, plain.Data) || len(report.Signed) != 1 || len(report.Findings(both)) != 0 {
			t.Errorf("%s: got %s, %+v, %v, want it unchanged, signed and without findings", plain.Type, sent[0].Data, report, err)
		}
	}
}
