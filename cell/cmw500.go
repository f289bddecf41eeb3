package cell

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"time"

	"mcxbench/instruments/scpi"
)

// dauStartTime allows for the data application unit, a computer of its own, to boot.
const dauStartTime = 3 * time.Minute

// cmw500 drives the LTE signalling application of the R&S CMW500. It never
// sends *RST, which would wipe the instrument's other applications.
type cmw500 struct {
	setup
	*scpi.Client
	sign        string      // "LTE:SIGN1:"
	wasAttached atomic.Bool // at the last steady state
}

func openCMW500(ctx context.Context, s setup) (driver, error) {
	client, err := scpi.Dial(ctx, s.env, scpi.Options{
		Section: "cell", Driver: string(CMW500), Address: s.Address, DefaultPort: cmwPort,
		Timeout: s.Timeout, Secrets: s.USIM.secrets(),
	})
	if err != nil {
		return nil, err
	}
	return &cmw500{setup: s, Client: client, sign: fmt.Sprintf("LTE:SIGN%d:", s.CMW500.Instance)}, nil
}

func (d *cmw500) name() string { return scpiName(d.Settings, cmwPort) }
func (d *cmw500) close() error { return d.Close() }

func (d *cmw500) identity(ctx context.Context) (string, error) { return d.Query(ctx, "*IDN?") }

func (d *cmw500) conf(format string, args ...any) string {
	return "CONFigure:" + d.sign + fmt.Sprintf(format, args...)
}

func (d *cmw500) cellStateQuery() string { return "SOURce:" + d.sign + "CELL:STATe:ALL?" }

// settledAt reports whether a reply to cellStateQuery says that the cell has finished going ON or OFF.
func settledAt(state, reply string) bool {
	return strings.Join(scpi.Split(strings.ToUpper(reply)), ",") == state+",ADJ"
}

func (d *cmw500) awaitCell(ctx context.Context, state string) error {
	_, err := d.Poll(ctx, d.cellStateQuery(), d.SwitchTimeout, func(reply string) bool { return settledAt(state, reply) })
	return err
}

func (d *cmw500) switchCell(ctx context.Context, state string) error {
	if err := d.Set(ctx, "SOURce:"+d.sign+"CELL:STATe "+state); err != nil {
		return err
	}
	return d.awaitCell(ctx, state)
}

func (d *cmw500) stop(ctx context.Context, _ int) error { return d.switchCell(ctx, "OFF") }

func (d *cmw500) halt(ctx context.Context) error {
	err := d.switchCell(ctx, "OFF")
	if refused(err) && d.Set(ctx, "SYSTem:SIGNaling:ALL:OFF") == nil {
		return d.awaitCell(ctx, "OFF")
	}
	return err
}

func (d *cmw500) check(ctx context.Context, on []int) error {
	reply, err := d.Query(ctx, d.cellStateQuery())
	// After a change of level the cell is ON,PEND for a moment.
	if err == nil && len(on) > 0 && !strings.HasPrefix(strings.ToUpper(reply), "ON") {
		return d.Errorf(d.cellStateQuery(), "got %q, want ON: the cell has gone off the air", reply)
	}
	return err
}

func (d *cmw500) setPower(ctx context.Context, _ int, dbm float64) error {
	return d.Set(ctx, d.conf("DL:PCC:RSEPre:LEVel %s", decimal(dbm)))
}

func (d *cmw500) start(ctx context.Context, c Cell) (Cell, error) {
	if found, err := d.Query(ctx, d.cellStateQuery()); err != nil {
		return c, err
	} else if !settledAt("OFF", found) {
		if err := d.switchCell(ctx, "OFF"); err != nil {
			return c, err
		}
	}
	if err := d.prepareDAU(ctx); err != nil {
		return c, err
	}
	for _, commands := range [][]string{{"SYSTem:DISPlay:UPDate ON"}, d.carrier(), d.cellIdentity(c), d.security(), d.connection()} {
		if err := d.Set(ctx, commands...); err != nil {
			return c, err
		}
	}
	if _, err := d.Run(ctx, d.CMW500.Setup, nil, d.SwitchTimeout); err != nil {
		return c, err
	} else if err := d.setPower(ctx, c.Number, c.PowerDBm); err != nil {
		return c, err
	}
	d.deviations.add("the CMW500 cannot set QCI %d: the default bearer has QCI 5", QCISignalling)
	return c, d.switchCell(ctx, "ON")
}

// carrier is in the order that the instrument needs: duplex mode before band, and band before channel.
func (d *cmw500) carrier() (commands []string) {
	if route := d.CMW500.Route; route != "" {
		commands = append(commands, "ROUTe:"+d.sign+"SCENario:SCELl:FLEXible "+route)
	}
	duplex := d.Duplex
	if duplex == "" && d.Band != 0 {
		// TS 36.101 table 5.5-1.
		if duplex = FDD; 33 <= d.Band && d.Band <= 54 {
			duplex = TDD
		}
	}
	if duplex != "" {
		commands = append(commands, d.conf("PCC:DMODe %s", strings.ToUpper(string(duplex))))
	}
	if d.Band != 0 {
		commands = append(commands, d.conf("PCC:BAND OB%d", d.Band))
	}
	if d.BandwidthMHz != 0 {
		commands = append(commands, d.conf("CELL:BANDwidth:PCC:DL B%03.0f", 10*d.BandwidthMHz))
	}
	if d.DLEARFCN != 0 {
		commands = append(commands, d.conf("RFSettings:PCC:CHANnel:DL %d", d.DLEARFCN))
	}
	// Always set: a loss left by the last user would raise the output past the ceiling.
	return append(commands,
		d.conf("RFSettings:PCC:EATTenuation:INPut %s", decimal(d.CMW500.InputLossDB)),
		d.conf("RFSettings:PCC:EATTenuation:OUTPut1 %s", decimal(d.CMW500.OutputLossDB)))
}

func (d *cmw500) cellIdentity(c Cell) []string {
	digits := "TWO"
	if len(c.PLMN.MNC) == 3 {
		digits = "THRee"
	}
	return []string{
		d.conf("CELL:MCC %s", c.PLMN.MCC),
		d.conf("CELL:MNC:DIGits %s", digits),
		d.conf("CELL:MNC %s", c.PLMN.MNC),
		d.conf("CELL:TAC %d", c.TAC),
		d.conf("CELL:PCC:PCID %d", c.PCI),
		d.conf("CELL:PCC:CID:EUTRan #B%028b", c.ECI),
	}
}

func (d *cmw500) security() []string {
	if d.USIM == nil {
		return nil
	}
	commands := []string{
		d.conf("CELL:SECurity:AUTHenticat ON"),
		d.conf("CELL:SECurity:NAS ON"),
		d.conf("CELL:SECurity:AS ON"),
		d.conf("CELL:SECurity:IALGorithm S3G"),
		d.conf("CELL:SECurity:MILenage %s", onOff(d.USIM.Milenage)),
		d.conf("CELL:SECurity:SKEY #H%s", d.USIM.k()),
	}
	if d.USIM.Milenage {
		commands = append(commands, d.conf("CELL:SECurity:OPC #H%s", d.USIM.opc()))
	}
	return commands
}

// connection leaves test mode first, since there the default bearer is read-only.
func (d *cmw500) connection() []string {
	version := "IPV4"
	if d.IPv6 {
		version = "IPV6"
	}
	commands := []string{
		d.conf("CONNection:CTYPe DAPPlication"),
		d.conf("CONNection:IPVersion %s", version),
		d.conf("CONNection:QCI 5"),
		// The timer's value counts only while KRRC is off, so it is set then.
		d.conf("CONNection:KRRC OFF"),
		d.conf("CONNection:RITimer %.0f", cmwInactivity.Seconds()),
	}
	if d.CMW500.KeepRRC {
		commands = append(commands, d.conf("CONNection:KRRC ON"))
	} else {
		d.deviations.add("the CMW500 releases RRC after any second with no traffic, not only where the case does")
	}
	if d.APN != "" {
		commands = append(commands, d.conf("CONNection:APN '%s'", d.APN))
	}
	return commands
}

const dau = "CONFigure:DATA:CONTrol:"

func (d *cmw500) prepareDAU(ctx context.Context) error {
	const state = "SOURce:DATA:CONTrol:STATe"
	if found, err := d.Query(ctx, state+"?"); err != nil {
		return err
	} else if strings.EqualFold(found, "OFF") {
		if err := d.Set(ctx, state+" ON"); err != nil {
			return err
		}
	}
	if _, err := d.Poll(ctx, state+"?", dauStartTime, func(reply string) bool { return strings.EqualFold(reply, "ON") }); err != nil {
		return err
	} else if err := d.addressDAU(ctx); err != nil || !d.PCSCF.IsValid() {
		return err
	}
	address, family := d.PCSCF.Unmap().WithZone(""), "IPVFour"
	if address.Is6() {
		family = "IPVSix"
	}
	return d.Set(ctx, dau+"IMS2:SUSage EXTernal", fmt.Sprintf("%sIMS2:EXTern:PCSCf:ADDRess:%s '%v'", dau, family, address))
}

// addressDAU leaves alone a unit that has its address already, so that the pool does not grow with each run.
func (d *cmw500) addressDAU(ctx context.Context) error {
	const current = "SENSe:DATA:CONTrol:IPVFour:CURRent:IPADdress?"
	if d.CMW500.DAUAddress == "" {
		return nil
	}
	subnet := netip.MustParsePrefix(d.CMW500.DAUAddress)
	taken := func(reply string) bool { return scpi.Unquote(reply) == subnet.Addr().String() }
	if found, err := d.Query(ctx, current); err != nil || taken(found) {
		return err
	}
	commands := []string{
		fmt.Sprintf("%sIPVFour:STATic:IPADdress '%v'", dau, subnet.Addr()),
		fmt.Sprintf("%sIPVFour:STATic:SMASk '%v'", dau, net.IP(net.CIDRMask(subnet.Bits(), 32))),
	}
	if gateway := d.CMW500.DAUGateway; gateway != "" {
		commands = append(commands, fmt.Sprintf("%sIPVFour:STATic:GIP '%s'", dau, gateway))
	}
	for _, a := range d.CMW500.UEAddresses {
		commands = append(commands, fmt.Sprintf("%sIPVFour:STATic:ADDResses:ADD '%s'", dau, a))
	}
	if err := d.Set(ctx, append([]string{dau + "IPVFour:ADDRess:TYPE STATic"}, commands...)...); err != nil {
		return err
	}
	_, err := d.Poll(ctx, current, d.SwitchTimeout, taken)
	return err
}

func onOff(on bool) string {
	if on {
		return "ON"
	}
	return "OFF"
}
