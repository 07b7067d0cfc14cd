if exists('b:current_syntax')
  finish
endif

syntax keyword tickboundType void int long double float bool enum const
syntax keyword tickboundConditional if else switch case default
syntax keyword tickboundRepeat while do for
syntax keyword tickboundStatement break continue return skip abort assume assert tick
syntax keyword tickboundBoolean true false
syntax match tickboundSample '\<\%(ber\|unif\|bin\|hyper\|geo\|nondet\|random\|uniform\|rand\)\ze\s*('
syntax match tickboundBuiltin '\<\%(min\|max\|abs\|pow\|floor\|ceil\|len\|printf\=\)\ze\s*('
syntax region tickboundString start='"' skip='\\.' end='"\|$'
syntax match tickboundNumber '\<\%(0[xX]\x\+\|\d\+\%(\.\d\+\)\=\%([eE][-+]\=\d\+\)\=\)\>'
" The brackets of a choice stand next to a block, unlike those of an array.
syntax match tickboundChoice '\%(\%(}\|^\)\s*\)\@80<=\[\|\]\ze\s*\%({\|$\)'
syntax match tickboundDirective '\%(/[/*]\s*\)\@80<=tickbound:\s*[a-z-]*' contained
syntax region tickboundComment start='//' end='$' contains=tickboundDirective,@Spell
syntax region tickboundComment start='/\*' end='\*/' contains=tickboundDirective,@Spell
syntax sync ccomment tickboundComment

highlight default link tickboundType Type
highlight default link tickboundConditional Conditional
highlight default link tickboundRepeat Repeat
highlight default link tickboundStatement Statement
highlight default link tickboundBoolean Boolean
highlight default link tickboundSample Function
highlight default link tickboundBuiltin Function
highlight default link tickboundString String
highlight default link tickboundNumber Number
highlight default link tickboundChoice Conditional
highlight default link tickboundDirective PreProc
highlight default link tickboundComment Comment

let b:current_syntax = 'tickbound'
