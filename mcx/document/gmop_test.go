package document_test

import (
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"mcxbench/mcx/document"
	"mcxbench/mcx/internal/xmltest"
)

var (
	constituents    = []string{"sip:a@h", "sip:b@h"}
	regroupRequest  = document.RegroupRequest{Group: document.Group{ID: "sip:t@h", Constituents: constituents}}
	regroupResponse = document.RegroupResponse{ETag: `"1"`}
)

func TestTemporaryGroupSchemas(t *testing.T) {
	regrouped := document.Group{ID: "sip:a@h", Regrouped: []document.TemporaryGroup{{ID: "sip:t@h", Requestor: "sip:u@h", Constituents: constituents}}}
	xmltest.Valid(t, "local-group-document.xsd", marshal(t, regrouped))
	xmltest.Valid(t, "local-group-document.xsd", marshal(t, regroupRequest.Group))
	xmltest.Valid(t, "mcptt-gmop.xsd", marshal(t, regroupResponse))
	// The group has elements of namespaces that this schema does not import.
	if err := xmltest.Validate(t, "mcptt-gmop.xsd", marshal(t, regroupRequest)); err != nil {
		t.Error(err)
	}
}

func TestGMOPRoundTrips(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var v struct {
			Request  document.RegroupRequest
			Response document.RegroupResponse
		}
		fill(t, reflect.ValueOf(&v).Elem())
		roundTrip(t, v.Request, v.Request, document.ParseRegroupRequest)
		roundTrip(t, v.Response, v.Response, document.ParseRegroupResponse)
	})
}

func TestRegroupRequestAsOthersWriteIt(t *testing.T) {
	got, err := document.ParseRegroupRequest([]byte(`<o:document xmlns:o="urn:3gpp:ns:mcpttGMOP:1.0" xmlns="urn:oma:xml:poc:list-service"
		xmlns:i="urn:3gpp:ns:mcpttGroupInfo:1.0"><o:request><o:group-regroup-creation><group><list-service>
		<i:on-network-temporary><i:constituent-MCPTT-group-IDs>
			<i:constituent-MCPTT-group-ID> sip:a@h </i:constituent-MCPTT-group-ID><i:constituent-MCPTT-group-ID>sip:b@h</i:constituent-MCPTT-group-ID>
		</i:constituent-MCPTT-group-IDs></i:on-network-temporary></list-service></group><o:anyExt/></o:group-regroup-creation></o:request></o:document>`))
	want := document.Group{Constituents: constituents, ProtectMedia: true, ProtectFloorControl: true}
	if err != nil || !reflect.DeepEqual(got.Group, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestGMOPRefusals(t *testing.T) {
	_, notRequest := document.ParseRegroupRequest(marshal(t, regroupResponse))
	_, notResponse := document.ParseRegroupResponse(marshal(t, regroupRequest))
	_, noID := document.RegroupRequest{}.Marshal()
	_, noETag := document.RegroupResponse{}.Marshal()
	for want, err := range map[string]error{"has no request/": notRequest, "has no response/": notResponse, "group's ID": noID, "needs the ETag": noETag} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func FuzzParseRegroupRequest(f *testing.F)  { fuzz(f, regroupRequest, document.ParseRegroupRequest) }
func FuzzParseRegroupResponse(f *testing.F) { fuzz(f, regroupResponse, document.ParseRegroupResponse) }
