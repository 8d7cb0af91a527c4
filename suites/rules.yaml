# The rules that cases cite. Breaking a "shall" fails, and a "should" or an advisory rule warns. A "may" names an
# answer that passes, so no failure cites it. Sections are of the Core Specification. "why" is what a product suffers
# when the rule is broken, and "harm" puts the worst causes first: crash, data, interop, then form.
rules:
  # Transactions
  txn.answer:
    level: shall
    section: Vol 3 Part F 3.3
    text: Every request gets its response or an Error Response, whichever link role the server has.
    why: The client can send no other request while it waits, so the app hangs for 30 s and then has to reconnect.
    harm: crash
  txn.reply:
    level: shall
    section: Vol 3 Part F 3.3.2
    text: A response answers the request that is open, and a confirmation the indication that is open.
    why: The peer takes a stray or wrong reply for the answer to something else, or drops the link.
    harm: interop
  txn.one:
    level: shall
    section: Vol 3 Part F 3.3.2
    text: A bearer has at most one open request per client and one open indication per server.
    why: A peer needs room for one transaction only, so it may lose the second or drop the link.
    harm: interop
  txn.interleave:
    level: shall
    section: Vol 3 Part F 3.3.2
    text: Commands, notifications, indications and the peer's own requests may come in the middle of a transaction.
    why: Updates and commands come at any time in real use, so operations fail now and then when the link is busy.
    harm: interop
  txn.timeout:
    level: shall
    section: Vol 3 Part F 3.3.3
    text: A transaction open for 30 s has failed. The application is told, and nothing more is started on that bearer.
    why: The application waits for ever for a peer that has gone silent, or takes a late reply for that of its next request.
    harm: crash
  txn.patient:
    level: advisory
    text: A client gives each request of a procedure the whole 30 s before it gives up.
    why: Operations fail against a server that is slow but correct, such as one that is erasing flash.
    harm: interop
  txn.unknown:
    level: shall
    section: Vol 3 Part F 3.3
    text: An unsupported request gets Request Not Supported with handle 0. An unsupported command is ignored.
    why: A newer client that tries a feature which the server lacks waits 30 s, or is misled, instead of doing without it.
    harm: interop
  txn.doubtful:
    level: advisory
    text: An opcode that is neither a command nor surely a request is refused too, so that its sender does not wait 30 s.
    why: A peer that means the opcode as a request waits 30 s for an answer. Ordinary peers send no such opcode.
    harm: form
  txn.invalid:
    level: shall
    section: Vol 3 Part F 3.3
    text: A malformed request gets Invalid PDU with handle 0.
    why: Ordinary clients send no malformed request, but a server that serves one may act on octets that were never sent.
    harm: form
  pdu.format:
    level: shall
    section: Vol 3 Part F 3.3.1, 3.4
    text: A PDU has an assigned opcode and the fields that its opcode calls for.
    why: The peer cannot parse the PDU, so it drops it, misreads it or disconnects.
    harm: interop
  err.fields:
    level: shall
    section: Vol 3 Part F 3.4.1.1
    text: An Error Response carries the request's opcode, the offending handle (0 if there is none) and a code.
    why: A client that matches the error to its request by these fields ignores it, or blames the wrong attribute.
    harm: interop
  err.any:
    level: may
    section: Vol 3 Part F 3.3, 3.4.1.1
    text: Where several errors apply any may be sent, and any request may get Unlikely Error or Insufficient Resources.
    why: A client that counts on one particular error code fails against other correct servers.
    harm: form
  err.link:
    level: should
    section: Vol 3 Part F 3.4.1.1
    text: An Error Response is no reason to disconnect.
    why: Errors are routine, and discovery ends with one, so the user sees connections drop for no reason.
    harm: interop
  err.client:
    level: shall
    section: Vol 3 Part F 3.4.1.1; Part G 4.8, 4.9
    text: An Error Response ends the procedure as failed, also when the client does not know the code.
    why: The application believes that a refused read or write has worked, or never hears how it ended.
    harm: data
  err.code:
    level: advisory
    text: A client hands the error code to its application unchanged.
    why: The application cannot tell "pair first" from "bad value", or read the error codes that its profile defines.
    harm: interop
  l2cap.frame:
    level: shall
    section: Vol 3 Part A 7.2; Vol 4 Part E 5.4.2
    text: A frame may be split anywhere, is reassembled whole, and is sent in fragments that the controller can take.
    why: Controllers split packets in different places, so long PDUs are lost or corrupted with some peers only.
    harm: data

  # MTU
  mtu.min:
    level: shall
    section: Vol 3 Part F 3.2.8, 3.4.2; Part G 5.2.1
    text: ATT_MTU starts at 23, an Rx MTU is 23 or more, and no PDU is longer than ATT_MTU.
    why: A PDU over the ATT_MTU may not fit the peer's buffer, so it is dropped or cut, or the link is closed.
    harm: interop
  mtu.once:
    level: shall
    section: Vol 3 Part F 3.4.2.1
    text: A client asks for the MTU at most once per connection.
    why: A server may refuse the second request, or the two sides may end up with different values of ATT_MTU.
    harm: form
  mtu.apply:
    level: shall
    section: Vol 3 Part F 3.4.2.2; Part G 4.3.1
    text: From just after the response, ATT_MTU is the smaller Rx MTU, both ways. A refused exchange leaves 23.
    why: The two sides disagree on the size of a full PDU, so long values are cut short or packets are dropped.
    harm: interop
  mtu.low:
    level: shall
    section: Vol 3 Part F 3.4.2.2
    text: If either Rx MTU is under 23, ATT_MTU stays 23.
    why: Ordinary peers offer 23 or more, but a stack that takes less is left without room for its own PDUs.
    harm: form
  mtu.dual:
    level: shall
    section: Vol 3 Part F 3.4.2.2
    text: A device gives one Rx MTU in both roles. While its request is open it sends no update, and answers at 23.
    why: When both devices ask for the MTU at once, they end up with different sizes, and long PDUs are lost.
    harm: interop
  mtu.both-ways:
    level: advisory
    text: A device that asks for the MTU also answers the peer's request for it.
    why: A peer that asks for the MTU too is refused or kept waiting, and may stay at 23 while this device sends more.
    harm: interop

  # Finding and reading
  range.bad:
    level: shall
    section: Vol 3 Part F 3.4.3, 3.4.4
    text: A range that starts at 0 or after its end gets Invalid Handle, one with no match Attribute Not Found, both at its start.
    why: Clients end discovery on these errors, so with another answer it fails or does not end.
    harm: interop
  info.list:
    level: shall
    section: Vol 3 Part F 3.4.3.2
    text: Find Information lists handles with their types in ascending order, skipping none.
    why: A client misses descriptors or uses the wrong one, so it cannot turn notifications on.
    harm: interop
  find.list:
    level: shall
    section: Vol 3 Part F 3.4.3.3, 3.4.3.4
    text: Find By Type Value lists the readable attributes with that type and exactly that value, in order.
    why: An app that looks for its service by UUID does not find it, or finds another.
    harm: interop
  type.list:
    level: shall
    section: Vol 3 Part F 3.4.4.1, 3.4.4.2
    text: Read By Type lists the lowest matches first, at one length, each cut to min(ATT_MTU − 4, 253). UUIDs compare as 128-bit.
    why: Characteristic discovery and reads by UUID miss attributes, or give wrong values.
    harm: interop
  type.denied:
    level: shall
    section: Vol 3 Part F 3.4.4.1
    text: An unreadable first match is refused at its own handle; a later one ends the list before it.
    why: A client that reads by UUID is not told which attribute needs pairing, or loses the values that it may read.
    harm: interop
  group.list:
    level: shall
    section: Vol 3 Part F 3.4.4.9, 3.4.4.10; Part G 2.5.3
    text: Read By Group Type lists primary or secondary services in order; any other type gets Unsupported Group Type.
    why: Service discovery is the first thing that a phone does; apps do not see the services that it misses.
    harm: interop
  list.fill:
    level: shall
    section: Vol 3 Part F 3.4.3.4, 3.4.4.1, 3.4.4.9
    text: Find By Type Value, Read By Type and Read By Group Type return as many entries as fit.
    why: Discovery takes more round trips than it needs, so connecting is slower.
    harm: form
  read.value:
    level: shall
    section: Vol 3 Part F 3.4.4.3, 3.4.4.4
    text: Read returns the first ATT_MTU − 1 octets of the value, or an error at that handle.
    why: The app gets a wrong or incomplete value, or an error for a value that it may read.
    harm: data
  blob.offset:
    level: shall
    section: Vol 3 Part F 3.4.4.5
    text: Read Blob returns up to ATT_MTU − 1 octets from the offset, none at the end of the value, and Invalid Offset beyond it.
    why: A long value arrives cut or scrambled, and an offset that is not checked can expose the memory behind it.
    harm: data
  blob.short:
    level: may
    section: Vol 3 Part F 3.4.4.5
    text: Read Blob of a value of at most ATT_MTU − 1 octets is served, or gets Attribute Not Long.
    why: A client that counts on only one of the two answers fails on values that just fill a Read Response.
    harm: form
  multi.read:
    level: shall
    section: Vol 3 Part F 3.4.4.7, 3.4.4.8
    text: Read Multiple joins the values in request order, cut to ATT_MTU − 1, or is refused at the first handle that fails.
    why: The client splits the reply by the lengths that it knows, so it takes one value's octets for another's.
    harm: data
  multi.var:
    level: shall
    section: Vol 3 Part F 3.4.4.11, 3.4.4.12
    text: Read Multiple Variable gives each value after its length, in request order and cut to ATT_MTU − 1, or is refused at the first handle that fails.
    why: The client splits the reply by the lengths in it, so it takes one value's octets for another's.
    harm: data
  multi.length:
    level: shall
    section: Vol 3 Part F 3.4.4.12
    text: The length before a value is that of the whole value, even where the value is cut.
    why: The client cannot tell that the last value was cut, and takes a part for the whole.
    harm: data
  value.max:
    level: shall
    section: Vol 3 Part F 3.2.9
    text: No value is longer than 512 octets.
    why: Peers size their buffers for 512 octets, so they cut or refuse a longer value, or overflow.
    harm: interop

  # Writing
  write.req:
    level: shall
    section: Vol 3 Part F 3.4.5.1, 3.4.5.2
    text: A Write Request is carried out and answered, or refused at its handle. A variable length follows the write.
    why: The app is told that a setting was saved when it was not, or the device stores something else.
    harm: data
  write.size:
    level: shall
    section: Vol 3 Part F 3.4.5.1; Part G 4.9.3
    text: A write that is too long is refused. A short one to a fixed length changes only the start, or is refused.
    why: A write of the wrong length corrupts the value, or the memory next to it.
    harm: data
  write.cmd:
    level: shall
    section: Vol 3 Part F 3.4.5.3, 3.3
    text: A command is carried out as a write would be and never answered; a bad one changes nothing.
    why: Commands are lost or change what they must not, and a reply to one is taken for that of another request.
    harm: data
  write.kept:
    level: advisory
    text: A value that reads back most of what is written reads back all of it.
    why: Some values are changed on their way into the device, and the app is not told.
    harm: data
  write.alone:
    level: advisory
    text: A write changes no value but its own.
    why: Changing one setting corrupts another.
    harm: data
  write.long:
    level: shall
    section: Vol 3 Part G 4.9.4
    text: A long write sends the whole value in Prepare Writes at the right offsets, then executes them.
    why: A value that does not fit one packet arrives cut or scrambled.
    harm: data
  prep.echo:
    level: shall
    section: Vol 3 Part F 3.4.6.1, 3.4.6.2
    text: A Prepare Write Response repeats handle, offset and part, and nothing changes before Execute.
    why: A client that checks the echo gives the write up, and a write that is cancelled has already changed the value.
    harm: data
  prep.errors:
    level: shall
    section: Vol 3 Part F 3.4.6.1
    text: A Prepare Write is refused at its handle, for the handle, the permissions or a full queue. The queue survives.
    why: A long write gets round the permissions, or one refused part loses those that were accepted.
    harm: data
  prep.queue:
    level: shall
    section: Vol 3 Part F 3.4.6
    text: Each client has a queue of its own, which is dropped unwritten when it disconnects.
    why: Half of an abandoned write, or another client's, is stored along with the next one.
    harm: data
  exec.flags:
    level: shall
    section: Vol 3 Part F 3.4.6.3
    text: Execute writes the queue in order of arrival, or discards it. Both empty it, and succeed on an empty one.
    why: A long write is stored in part, twice or out of order, or although it was cancelled.
    harm: data
  exec.errors:
    level: shall
    section: Vol 3 Part F 3.4.6.1, 3.4.6.3
    text: A bad offset or length is reported at Execute, not at Prepare, and empties the queue.
    why: A bad long write is stored or spoils the next one, or the client gets its error at a step where it expects none.
    harm: data
  prep.verify:
    level: shall
    section: Vol 3 Part G 4.9.5
    text: In a reliable write the client compares each echo, and cancels the queue if one differs.
    why: A value that was damaged on the way is stored, which is what a reliable write is there to prevent.
    harm: data
  prep.abandon:
    level: advisory
    text: A client that gives up a long write cancels what it has queued.
    why: The parts that were left on the server are stored along with the next long write.
    harm: data

  # Notifications and indications
  ntf.size:
    level: shall
    section: Vol 3 Part F 3.4.7
    text: A notification or indication holds the first ATT_MTU − 3 octets of the value.
    why: The app gets a wrong part of the value, or a packet that is too long to be delivered.
    harm: data
  ntf.deliver:
    level: shall
    section: Vol 3 Part G 4.10, 4.11
    text: A subscribed client's application gets each notification and indication, with its handle and value.
    why: The app misses updates, or gets them with a wrong value or for the wrong characteristic.
    harm: data
  ntf.early:
    level: advisory
    text: A client is ready for an update that comes before the response to its CCCD write.
    why: Many devices send their state as soon as a client subscribes, and the app misses that first value.
    harm: data
  ntf.multi:
    level: shall
    section: Vol 3 Part F 3.4.7.4; Part G 7.2
    text: A multiple notification has two or more uncut values, and goes only to a client that has opted in.
    why: A client that does not know this PDU drops it, and so misses every update in it.
    harm: interop
  ind.confirm:
    level: shall
    section: Vol 3 Part F 3.4.7
    text: Every indication is confirmed, even one for a bad handle. A bad notification is ignored.
    why: The server can send no further indication, and gives the connection up after 30 s.
    harm: interop
  ind.prompt:
    level: advisory
    text: A confirmation does not wait behind the client's own request, which a server may hold until it is confirmed.
    why: Each side waits for the other, until the transaction times out after 30 s.
    harm: crash
  cccd.value:
    level: shall
    section: Vol 3 Part G 3.3.3.3
    text: A CCCD has 2 octets and starts at 0. Bit 0 enables notifications and bit 1 indications; a clear bit means none.
    why: An app that subscribes gets no updates, or gets some that it did not ask for or has turned off.
    harm: interop
  cccd.scope:
    level: shall
    section: Vol 3 Part G 3.3.3.3
    text: Each client has its own CCCD values, kept for a bonded client and otherwise 0 on each connection.
    why: A bonded phone gets no updates after it reconnects, or one client's subscription changes another's.
    harm: interop
  cccd.both:
    level: may
    section: Vol 3 Part G 3.3.3.3
    text: A CCCD write that sets both bits is taken or refused.
    why: A client that sets both bits must be ready for either answer.
    harm: form

  # Database and discovery
  db.handles:
    level: shall
    section: Vol 3 Part F 3.2.2; Part G 2.5.1
    text: Handles are unique, non-zero and ascending, with any start and any gaps.
    why: Discovery goes by ascending handles, so it skips attributes or goes round in circles.
    harm: interop
  db.service:
    level: shall
    section: Vol 3 Part G 3.1
    text: Every attribute is in a service, which has a declaration with its UUID, then includes, then characteristics.
    why: Clients cannot tell which service an attribute belongs to, and leave it out or give up discovery.
    harm: interop
  db.include:
    level: shall
    section: Vol 3 Part G 3.2
    text: An include gives a service's start and end, and its UUID only if that is 16-bit. Includes form no cycle.
    why: A client does not find the included service, or follows includes without end.
    harm: interop
  db.char:
    level: shall
    section: Vol 3 Part G 3.3
    text: A characteristic declaration gives properties, value handle and UUID, and the next attribute is that value.
    why: The client reads and writes the wrong handle, or does not see the characteristic.
    harm: interop
  db.open:
    level: shall
    section: Vol 3 Part G 3.1, 3.2, 3.3.1
    text: Declarations are read-only, and need no authentication or authorization.
    why: A phone cannot discover the device before it pairs, or a client can overwrite what others discover.
    harm: interop
  db.readable:
    level: shall
    section: Vol 3 Part G 3.3.1.1
    text: A characteristic has the Read property if and only if its value may be read, security aside.
    why: 'Apps go by the properties: they offer a read that fails, or cannot reach a value that is there.'
    harm: interop
  db.desc:
    level: shall
    section: Vol 3 Part G 3.3.1.1, 3.3.3
    text: A characteristic has the descriptors that its properties call for, well formed, and no more of each than allowed.
    why: A client cannot subscribe without a CCCD, and misreads descriptors that are malformed or doubled.
    harm: interop
  db.end:
    level: shall
    section: Vol 3 Part G 4.4.1
    text: A service's end group handle covers its last attribute and stops short of the next service.
    why: A client looks for characteristics only up to the end handle, so it misses some or puts them in the wrong service.
    harm: interop
  db.gap:
    level: shall
    section: Vol 3 Part C 12
    text: There is one GAP service, with one Device Name of up to 248 octets and one Appearance of 2.
    why: Phones read the name and the icon that they show from here.
    harm: interop
  db.gatt:
    level: shall
    section: Vol 3 Part G 7
    text: There is no more than one GATT service.
    why: A client may subscribe to the wrong Service Changed, and never learn that its cache is stale.
    harm: interop
  db.gatt-present:
    level: advisory
    text: A server has a GATT service, without which it can never tell a client that its cache is stale.
    why: After a firmware update that moves attributes, phones that have cached them go on using the old handles.
    harm: interop
  disc.support:
    level: shall
    section: Vol 3 Part G 4.2
    text: A GATT server supports Find By Type Value, Read By Type and Read By Group Type.
    why: Clients discover services and characteristics with these requests, and find nothing without them.
    harm: interop
  disc.end:
    level: shall
    section: Vol 3 Part G 4.4 to 4.7
    text: Discovery resumes just after the last entry, ends at Attribute Not Found or the end of the range, and reports what it found.
    why: The app misses services, characteristics or descriptors on some devices, or discovery never ends.
    harm: interop
  disc.long:
    level: shall
    section: Vol 3 Part F 3.4.4.5; Part G 4.8.3
    text: A long read goes on from the octets it has, and ends on a short part, Invalid Offset or Attribute Not Long.
    why: The app gets a long value cut or scrambled, or the read never ends.
    harm: data
  read.whole:
    level: advisory
    text: A client's ordinary read goes on with Read Blob after a full response, so that long values arrive whole.
    why: The app gets the start of a long value, with no sign that there is more.
    harm: data
  proc.whole:
    level: advisory
    text: A procedure of several requests runs to its end before the client starts another.
    why: Two long writes share one queue on the server, and a write in the middle of a long read mixes two values.
    harm: data
  proc.cancel:
    level: advisory
    text: A cancelled procedure sends no further step, and leaves the bearer usable.
    why: An operation that the user has cancelled still takes effect, or blocks those that follow.
    harm: interop
  proc.ends:
    level: shall
    section: Vol 3 Part F 3.3.3; Part G 4.14
    text: A procedure that cannot finish, because the link is gone or the server is broken, ends as failed.
    why: The app waits for ever when a device goes out of range or answers wrongly.
    harm: crash
  proc.handles:
    level: advisory
    text: A client reads and writes only handles that the server has, and that hold a value or a descriptor if it writes.
    why: The client reads or overwrites the wrong attribute, or gives up on a device that is correct.
    harm: interop

  # Service Changed and client features
  sc.form:
    level: shall
    section: Vol 3 Part G 7.1
    text: Service Changed can be indicated but not read or written, and carries a start and an end handle.
    why: A client cannot subscribe to Service Changed, or cannot tell which handles to discover again.
    harm: interop
  csf.value:
    level: shall
    section: Vol 3 Part G 7.2
    text: Client Supported Features starts at 0 and is kept per client. Clearing a set bit gets Value Not Allowed.
    why: A client is sent PDUs and errors that it did not opt in to, or loses a feature that it relies on.
    harm: interop
  csf.kept:
    level: shall
    section: Vol 3 Part G 7.2
    text: Client Supported Features is kept for a bonded client, and is 0 on each connection of any other.
    why: A bonded client loses robust caching when it reconnects, or a new client gets another's features.
    harm: interop

  # Caching
  sc.send:
    level: shall
    section: Vol 3 Part G 2.5.2, 7.1
    text: >-
      A subscribed client is sent Service Changed over the whole of each changed service, and a bonded one that was away
      when it comes back.
    why: After a firmware update, phones go on using cached handles, and read and write the wrong attributes.
    harm: data
  sc.needless:
    level: advisory
    text: Service Changed is not sent to a client that knows the database, since each costs it a discovery.
    why: The client discovers the database again for nothing, which costs time and battery.
    harm: form
  sc.unconfirmed:
    level: advisory
    text: Service Changed that a bonded client did not confirm is sent again on its next connection.
    why: A phone that lost the link at that moment keeps its stale cache for as long as it is bonded.
    harm: interop
  hash.calc:
    level: shall
    section: Vol 3 Part G 2.5.2, 7.3
    text: >-
      The Database Hash is the AES-CMAC, under a key of zeros, of the present declarations and GATT's own descriptors in
      handle order. Of the descriptors, only Extended Properties adds its value.
    why: Clients trust their cache while the hash is the same, so one that misses a change leaves them with stale handles.
    harm: interop
  hash.order:
    level: advisory
    text: The Database Hash is sent least significant octet first, as a 128-bit number is.
    why: Clients that only compare hashes do not notice; one that works the hash out itself finds that it differs.
    harm: form
  rc.state:
    level: shall
    section: Vol 3 Part G 2.5.2.1
    text: >-
      A change makes every connected or bonded client change-unaware. A bonded client keeps its state between
      connections; any other connects change-aware.
    why: A client with a stale cache is served as if it were up to date, or one that is up to date is refused.
    harm: data
  rc.error:
    level: shall
    section: Vol 3 Part G 2.5.2.1
    text: >-
      A change-unaware client that enabled robust caching gets Database Out Of Sync, once per connection and change, for
      a request that names handles, or a Read By Type of a partial range other than for includes or characteristics. Its
      commands are ignored, and it is sent no update but Service Changed.
    why: A client with a stale cache reads or writes whatever attribute now has the old handle.
    harm: data
  rc.aware:
    level: shall
    section: Vol 3 Part G 2.5.2.1
    text: >-
      A client becomes change-aware by confirming Service Changed, or with its next request after reading the Database
      Hash or getting Database Out Of Sync.
    why: A client that has caught up is still refused, or one that has not is served with its stale handles.
    harm: interop
  cache.valid:
    level: shall
    section: Vol 3 Part G 2.5.2
    text: >-
      A client drops what it has cached on Service Changed, a new Database Hash or Database Out Of Sync. Without a bond
      or an unchanged hash, a cache ends with the connection.
    why: After the server's firmware is updated, the app reads and writes the wrong attributes.
    harm: data

  # Protected attributes and signing
  sec.plain:
    level: shall
    section: Vol 3 Part C 10.3.1; Part F 3.2.5
    text: On an unencrypted link a protected attribute is refused, with Insufficient Authentication or Insufficient Encryption.
    why: Anyone in range can read or change a protected value without pairing, or a phone is not prompted to pair.
    harm: data
  sec.by-key:
    level: advisory
    section: Vol 3 Part C 10.3.1
    text: On an unencrypted link the refusal is Insufficient Authentication if there is no key, so that the client pairs, and Insufficient Encryption if there is one.
    why: Clients choose between pairing and encrypting by this code, so the user may be asked to pair again, or not at all.
    harm: interop
  sec.weak:
    level: shall
    section: Vol 3 Part C 10.3.1; Part F 3.4.4, 3.4.5, 3.4.6
    text: An encrypted link gets what its pairing is good for. The rest is refused for authentication, key size or authorization, whichever is lacking.
    why: A peer that paired without a passkey, or with a short key, gets at values that call for more; or a proper pairing does not.
    harm: data
  sec.order:
    level: advisory
    section: Vol 3 Part F 4
    text: Security is checked before offset and length, so that a refusal tells nothing about the value.
    why: A peer that has not paired can work out the length of a protected value from the errors.
    harm: data
  sec.reconnect:
    level: shall
    section: Vol 3 Part C 10.3.1.1
    text: After a reconnection the link is encrypted again before a protected value is notified or indicated.
    why: Protected values go over the air in the clear, to anyone who uses the bonded phone's address.
    harm: data
  sec.updates:
    level: advisory
    text: A client that may not read a value for want of security is not sent it in a notification or indication.
    why: A peer that may not read a value gets it by subscribing.
    harm: data
  sign.use:
    level: shall
    section: Vol 3 Part G 4.9.2; Part C 10.4.1
    text: A signed write needs a bond and an unencrypted link. It carries up to ATT_MTU − 15 octets, a counter that grows, and their MAC.
    why: The server drops a write whose signature it cannot verify, and the client is never told.
    harm: interop
  sign.bad:
    level: shall
    section: Vol 3 Part C 10.4.2
    text: A signed write with a wrong MAC, a used counter or no key changes nothing and gets no reply. The server may disconnect.
    why: Anyone in range can forge a write, or record one and play it again.
    harm: data

  # The target as a whole
  target.alive:
    level: shall
    text: The target does not crash, hang or drop the link.
    why: A peer in range can take the device out of service, or cut its user off, with the same packets.
    harm: crash
  target.restored:
    level: advisory
    text: A value that a case has changed can be written back.
    why: The device is left with a test value, which may change how it behaves and how later cases end.
    harm: data
  target.steady:
    level: advisory
    text: The attributes keep their handles for the length of a run.
    why: Clients keep the handles that they have discovered, and reach the wrong attributes once these move.
    harm: interop

  # Pairing
  smp.format:
    level: shall
    section: Vol 3 Part H 3.3
    text: A Security Manager command has the fields that its code calls for.
    why: The peer cannot parse the command, or a malformed one is acted on, and pairing fails.
    harm: interop
  smp.features:
    level: shall
    section: Vol 3 Part H 3.5.1
    text: A Pairing Request or Response states the IO capability, out-of-band data, key size and wishes that the device has.
    why: The method is chosen from these fields, so the user is asked for what the device cannot do, or gets a weaker pairing.
    harm: interop
  smp.method:
    level: shall
    section: Vol 3 Part H 2.3.5.1
    text: The method follows from the out-of-band flags, then the MITM flags, then the IO capabilities, and ends in an encrypted link.
    why: The two devices run different methods and pairing fails, or it is less protected than the user believes.
    harm: interop
  smp.key-size:
    level: shall
    section: Vol 3 Part H 2.3.4
    text: Keys are cut to the smaller of the two maximum sizes, and fewer than 7 octets are refused.
    why: The two sides end up with different keys, or with one that is short enough to be guessed.
    harm: data
  smp.keys:
    level: shall
    section: Vol 3 Part H 3.6.1
    text: A response agrees to no key that the request left out, and exactly the agreed keys are handed out, in order.
    why: Pairing hangs while one side waits for a key, or the devices do not know each other when they reconnect.
    harm: interop
  smp.check:
    level: shall
    section: Vol 3 Part H 2.3.5
    text: A wrong confirm value or DHKey check ends the pairing with the Pairing Failed that names it.
    why: An attacker can pair without knowing the passkey, or sit between the two devices.
    harm: data
  smp.failed:
    level: shall
    section: Vol 3 Part H 3.5.5
    text: A pairing that either device or its user refuses ends without encryption, and a later one starts afresh.
    why: A peer that was refused gets an encrypted link, or the user cannot try again after a mistake.
    harm: data
  smp.reason:
    level: advisory
    section: Vol 3 Part H 3.5.5
    text: A device that gives up a pairing says why, with the Pairing Failed reason meant for it.
    why: The peer cannot tell its user why pairing failed, or waits 30 s to learn that it has.
    harm: form
  smp.timeout:
    level: shall
    section: Vol 3 Part H 3.4
    text: A pairing fails after 30 s without progress, and no further Security Manager command is sent on that link.
    why: A pairing that has stalled stays open for ever, or goes on after the peer has given it up.
    harm: interop
  smp.security-request:
    level: shall
    section: Vol 3 Part H 2.4.6
    text: A peripheral asks for security by a Security Request, and a central encrypts in answer only with a key as strong as was asked for.
    why: The link stays unencrypted, or is encrypted with a weaker key than the peripheral's data calls for.
    harm: data
  smp.request-answered:
    level: advisory
    section: Vol 3 Part H 2.4.6
    text: A central answers a Security Request by pairing, by encrypting or with Pairing Failed.
    why: The peripheral waits 30 s for security, and its protected values stay out of reach.
    harm: interop
  smp.bond:
    level: shall
    section: Vol 3 Part H 2.4.4
    text: A bonded link is encrypted with the key of the latest pairing, which after legacy pairing is the one that the peripheral handed out.
    why: A paired device cannot encrypt when it reconnects, and the user has to remove it and pair again.
    harm: interop
  smp.bond-lost:
    level: shall
    section: Vol 3 Part C 10.6
    text: Where one device has lost the bond, the link does not count as encrypted until they have paired again.
    why: A peer with no key is trusted as the bonded one, or the two can never pair again.
    harm: data
  smp.no-bond:
    level: shall
    section: Vol 3 Part C 9.4.2
    text: A device that is not bondable does not ask for bonding, and stores no keys.
    why: The peer keeps keys that this device forgets, and fails to encrypt on the next connection.
    harm: interop
  smp.unasked-bond:
    level: advisory
    section: Vol 3 Part C 9.4.4
    text: No keys are stored for a peer that did not ask for bonding.
    why: Keys that will never be used fill the bond store, and can push out those of real bonds.
    harm: form
