#!/usr/bin/env escript
%% Usage: jtm.escript MODULE.asn FILE-OF-PDUS, in a scratch folder. Compiles the module with Erlang's ASN.1 compiler.
%% For each PDU it prints a line of JSON: the value that it decoded, and its own encoding of that value.
main([Module, File]) ->
    {ok, _} = file:copy(Module, "Chadbox-JTM.asn"),
    ok = asn1ct:compile("Chadbox-JTM.asn", [ber, maps, undec_rest, warnings_as_errors]),
    {ok, Bytes} = file:read_file(File),
    each(Bytes).

each(<<>>) -> ok;
each(Bytes) ->
    {ok, Value, Rest} = 'Chadbox-JTM':decode('PDU', Bytes),
    {ok, Again} = 'Chadbox-JTM':encode('PDU', Value),
    io:format("{\"value\":~s,\"bytes\":~s}~n", [json(Value), json(Again)]),
    each(Rest).

json('NULL') -> "null";
json(Name) when is_atom(Name) -> [$", atom_to_list(Name), $"];
json(Number) when is_integer(Number) -> integer_to_list(Number);
json(Octets) when is_binary(Octets) -> json(binary_to_list(Octets));
json(Items) when is_list(Items) -> [$[, lists:join($,, [json(Item) || Item <- Items]), $]];
json({Kind, Value}) -> json(#{kind => Kind, value => Value});
json(Fields) -> [${, lists:join($,, [[json(Key), $:, json(Value)] || {Key, Value} <- maps:to_list(Fields)]), $}].
