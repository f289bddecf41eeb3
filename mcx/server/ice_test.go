package server

import (
	"net/netip"
	"testing"

	"github.com/pion/stun"
)

func TestBindingResponse(t *testing.T) {
	ice := iceCredentials{"fragment", "a password of enough length"}
	for _, from := range []netip.AddrPort{netip.MustParseAddrPort("192.0.2.1:32853"), netip.MustParseAddrPort("[2001:db8::1]:5000")} {
		key := stun.NewShortTermIntegrity(ice.password)
		req := stun.MustBuild(stun.TransactionID, stun.BindingRequest, stun.NewUsername("fragment:theirs"), key, stun.Fingerprint)
		res := &stun.Message{}
		if err := stun.Decode(ice.bindingResponse(req.Raw, from).Raw, res); err != nil {
			t.Fatal(err)
		}
		if res.Type != stun.BindingSuccess || res.TransactionID != req.TransactionID {
			t.Errorf("got %v, want a success in the request's transaction", res)
		}
		var mapped stun.XORMappedAddress
		if err := mapped.GetFrom(res); err != nil || mapped.String() != from.String() {
			t.Errorf("the mapped address is %v (%v), want %v", mapped, err, from)
		}
		if err := res.Check(key, stun.Fingerprint); err != nil {
			t.Error(err)
		}
	}
}

func TestBindingResponseToOtherDatagrams(t *testing.T) {
	ice, from := iceCredentials{"fragment", "password"}, netip.MustParseAddrPort("192.0.2.1:5000")
	bare := stun.MustBuild(stun.TransactionID, stun.BindingRequest).Raw
	for name, test := range map[string]struct {
		datagram []byte
		want     *stun.MessageType
	}{
		"no credentials": {bare, &stun.BindingSuccess},
		"wrong password": {stun.MustBuild(stun.TransactionID, stun.BindingRequest, stun.NewShortTermIntegrity("other")).Raw, &stun.BindingError},
		"indication":     {stun.MustBuild(stun.TransactionID, stun.NewType(stun.MethodBinding, stun.ClassIndication)).Raw, nil},
		"cut short":      {bare[:12], nil},
		"empty":          {nil, nil},
	} {
		got := ice.bindingResponse(test.datagram, from)
		if (got == nil) != (test.want == nil) || got != nil && got.Type != *test.want {
			t.Errorf("%s: got %v, want %v", name, got, test.want)
		}
	}
}

func FuzzBindingResponse(f *testing.F) {
	f.Add(stun.MustBuild(stun.TransactionID, stun.BindingRequest, stun.NewShortTermIntegrity("password"), stun.Fingerprint).Raw)
	f.Fuzz(func(t *testing.T, datagram []byte) {
		res := iceCredentials{"fragment", "password"}.bindingResponse(datagram, netip.MustParseAddrPort("192.0.2.1:5000"))
		if res != nil && stun.Fingerprint.Check(res) != nil {
			t.Errorf("the response %x has no good fingerprint", res.Raw)
		}
	})
}
